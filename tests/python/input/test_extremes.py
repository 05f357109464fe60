"""Extreme values, in every entry point and under drawn options, get an answer or a clear error."""

import re
import warnings

import numpy as np
import pytest

import l0path
from l0path import kernels

LARGEST, SMALLEST = np.finfo(float).max, np.finfo(float).smallest_subnormal
EXTREMES = [LARGEST, -LARGEST, 1e200, 1e130, 1e-130, 1e-200, SMALLEST, np.inf, -np.inf, np.nan, 0.0]
ARGUMENT = re.compile(
    r"\b(A|X|Y|y|x|weights|sample_weight|covariates|kernel|noise|ridge|total|keep|support|init"
    r"|n_changes|n_events|n_peaks|min_length|max_size|min_spacing|size|degree|baseline|(min_)?(rss|penalty))\b"
)


def pick(random, *choices):
    return choices[random.integers(len(choices))]


def some(random, **choices):
    """Each option is left out, or takes one of its choices."""
    return {name: pick(random, *own) for name, own in choices.items() if random.random() < 0.3}


def spoiled(random, array):
    """With an extreme value in one entry, a run of rows or a column; or scaled by one."""
    array, value = np.array(array, dtype=float), pick(random, *EXTREMES)
    row, kind = random.integers(len(array)), random.integers(5)
    with np.errstate(all="ignore"):
        if kind == 0:
            array.flat[random.integers(array.size)] = value
        elif kind == 1:
            array[row : row + 1 + len(array) // 8] = value
        elif kind == 2:
            array.reshape(len(array), -1)[:, 0] = pick(random, value, 1.0)
        elif kind == 3:
            array.reshape(len(array), -1)[:, 0] *= value
        else:
            array *= value
    return array


def with_extremes(random, arguments):
    """One or two of the arrays and real numbers become extreme."""
    names = [name for name, value in arguments.items() if isinstance(value, np.ndarray | float)]
    for name in random.choice(names, pick(random, 1, 1, 2)):
        value = arguments[name]
        arguments[name] = spoiled(random, value) if np.ndim(value) else pick(random, *EXTREMES)
    return arguments


def rows(random):
    return pick(random, 1, 2, 5, 12, 60, 60, 60)


def regression(random):
    m, n = rows(random), pick(random, 1, 3, 8)
    A = random.normal(size=(m, n))
    return A, A[:, 0] + 0.1 * random.normal(size=m), random.uniform(0.5, 2, m)


def search(random):
    A, y, weights = regression(random)
    name = pick(random, "solve", "exact", "csbr", "l0pd", "sbr", "refit")
    options = some(
        random,
        fit_intercept=[True],
        weights=[weights],
        covariates=[random.normal(size=len(y))],
        nonnegative=[True],
        keep=[[0]],
        ridge=[0.1],
    )
    options |= pick(random, {}, {}, {"total": 1.0}, {"groups": list(np.arange(A.shape[1]) // 2)})
    options |= {"sbr": {"penalty": 0.5}, "refit": {"support": [0]}}.get(name) or some(
        random, max_size=[2], min_penalty=[0.1], min_rss=[0.1]
    )
    if "groups" not in options and name != "exact" and random.random() < 0.3:
        m = len(y)
        A = pick(random, l0path.Jumps(m), l0path.Convolution([1, 2], m, "causal"))
    found = getattr(l0path, name)(**with_extremes(random, {"A": A, "y": y, **options}))
    best = found.select() if isinstance(found, l0path.Path) else found
    return best.rss, best.values, best.intercept


def encode(random):
    A, y, weights = regression(random)
    options = some(random, nonnegative=[True], fit_intercept=[True], weights=[weights], total=[1.0])
    options |= pick(random, {}, {"size": 2}, {"penalty": 0.1}, {"rss": 0.1}, {"noise": 0.1})
    codes = l0path.encode(**with_extremes(random, {"A": A, "Y": np.c_[y, -y], **options}))
    return codes.rss, codes.coef, codes.intercepts


def signal(random, shape, *columns):
    t = np.arange(float(rows(random)))
    y = (shape(t) + 0.05 * random.normal(size=(*columns, len(t)))).T
    given = some(random, x=[t], weights=[random.uniform(0.5, 2, len(t))], outliers=[True, False])
    return {"y": y, **given}


def where_weighed(fit):
    return fit.rss, fit.fitted[fit.weights > 0], fit.weights


def segment(random):
    columns = pick(random, (), (3,))
    arguments = signal(random, lambda t: t > 30, *columns)
    arguments |= pick(random, {}, {}, {"n_changes": 1}, {"penalty": 0.1}, {"noise": 0.05})
    alone = [] if columns else [{"degree": 1, "continuous": True}, {"direction": "up"}]
    arguments |= pick(random, {}, {"degree": 1}, *alone) | some(random, min_length=[2])
    return where_weighed(l0path.segment(**with_extremes(random, arguments)))


def deconvolve(random):
    arguments = signal(random, lambda t: (t >= 20) * np.exp(-abs(t - 20) / 5))
    taps = np.exp(-np.arange(20) / 5)
    arguments["kernel"] = pick(
        random, None, taps, kernels.decay(), kernels.decay(5), kernels.gaussian()
    )
    arguments |= pick(random, {}, {}, {"n_events": 1}, {"penalty": 0.1}, {"noise": 0.05})
    arguments |= some(random, nonnegative=[True], baseline=[None, "constant", 20.0])
    fit = l0path.deconvolve(**with_extremes(random, arguments))
    return *where_weighed(fit), fit.amplitudes


def peaks(random):
    arguments = signal(random, lambda t: np.exp(-(((t - 30) / 4) ** 2)))
    arguments |= some(random, n_peaks=[1], noise=[0.05], baseline=[None, "constant"])
    fit = l0path.peaks(shape="gaussian", **with_extremes(random, arguments))
    assert not np.isnan(fit.rss)  # The peaks of a huge y are found, though its rss overflows.
    return *where_weighed(fit)[1:], fit.heights, fit.widths


def check(call, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        try:
            numbers, message = call(np.random.default_rng(seed)), None
        except ValueError as error:
            numbers, message = (), str(error)
    assert message is None or ("must" in message and ARGUMENT.search(message)), (seed, message)
    assert all(np.isfinite(each).all() for each in numbers), (seed, numbers)
    return message is None


@pytest.mark.parametrize(
    ("call", "draws"),
    [(search, 600), (encode, 300), (segment, 600), (deconvolve, 400), (peaks, 100)],
)
def test_a_call_gives_finite_numbers_or_names_what_is_wrong(call, draws):
    answered = sum(check(call, seed) for seed in range(draws))
    assert draws / 10 < answered < draws


@pytest.mark.parametrize("rule", [{}, {"n_changes": 1}])
def test_the_largest_float_for_no_data_in_a_table(rule):
    table = 3.0 * (np.arange(300) >= 200)[:, None] + np.random.default_rng(0).normal(size=(300, 3))
    table[5:30] = LARGEST
    assert l0path.segment(table, outliers=True, **rule).changes.tolist() == [200]
    with pytest.raises(ValueError, match=r"y must have a \(weighted\) norm between"):
        l0path.segment(table, outliers=False, **rule)


@pytest.mark.parametrize("length", [1e10, LARGEST])
def test_any_baseline_longer_than_the_trace_is_one_cubic(length):
    t, taps = np.arange(300.0), np.exp(-np.arange(30) / 5)
    y = np.convolve(t % 100 == 50, taps)[:300] + (t / 300) ** 3
    y += 0.01 * np.random.default_rng(0).normal(size=300)
    fit = l0path.deconvolve(y, taps, baseline=length)
    assert fit.positions.tolist() == [50, 150, 250]
    np.testing.assert_allclose(
        np.polyval(np.polyfit(t, fit.baseline, 3), t), fit.baseline, atol=1e-9
    )


def test_taps_whose_sum_overflows_are_refused():
    with pytest.raises(ValueError, match="kernel must have its largest tap between"):
        l0path.deconvolve(np.random.default_rng(0).normal(size=60), np.full(5, LARGEST))
