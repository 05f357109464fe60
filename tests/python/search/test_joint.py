"""Groups, shared supports, complex data and totals: choices, results and refusals."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import correlated, rss_of, supports

import l0path

RANDOM = np.random.default_rng(0)
A = RANDOM.standard_normal((60, 12))
LABELS = list("abacdbeeffgg")
NOISE = 0.05 * RANDOM.standard_normal((60, 3))
Y = A[:, [0, 2, 4]] @ [[1, 0, 2], [-1, 1, 1], [2, 1, 0]] + [1, 2, 3] + NOISE
WAVES = np.exp(2j * np.pi * np.outer(np.arange(60), np.arange(12) / 40))
MIXTURE = A[:, [0, 2, 4]] @ [0.2, 0.3, 0.5] + NOISE[:, 0]
CASES = {
    "groups": (A, Y[:, 0], {"groups": LABELS}),
    "shared": (A, Y, {"shared": True}),
    "complex y": (A, Y[:, 0] + 1j * Y[:, 1], {}),
    "complex A": (WAVES[:, ::-1], WAVES[:, [11, 9, 7]] @ [1, 1j, 2] + NOISE @ [1, 1j, 0], {}),
    "all three": (A * 1j, Y + 0j, {"groups": LABELS, "shared": True}),
    "total": (A, MIXTURE, {"total": 1}),
}
each_case = pytest.mark.parametrize(("A", "y", "model"), CASES.values(), ids=CASES)


@each_case
def test_results_work(A, y, model):
    path = l0path.solve(A, y, fit_intercept=True, **model)
    found = path.select()
    assert found.support.tolist() == [0, 2, 4]
    assert found.coef.shape == (12, *y.shape[1:])
    assert_allclose(found.predict(A), A @ found.coef + found.intercept)
    stored = pickle.loads(pickle.dumps(path))
    assert stored == path
    assert (
        stored.select().groups == found.groups == (["a", "d"] if "groups" in model else [0, 2, 4])
    )
    assert len(path.to_frame()) == len(repr(path).splitlines()) - 2
    assert f"size={found.size}" in repr(found)
    for kind in "curve", "scores", "atoms":
        assert path.plot(kind).lines
    for x in None, np.arange(60):
        assert found.plot(A, y, x=x).lines

    table = found.summary(A, y)
    assert table["label"].tolist() == found.groups
    without = l0path.refit(A, y, [0, 2], fit_intercept=True, **model)
    assert table["rise"].iloc[-1] == pytest.approx(without.rss - found.rss)
    other = table["substitute"].iloc[-1]
    column = LABELS.index(other) if "groups" in model else other
    swapped = l0path.refit(A, y, [0, 2, column], fit_intercept=True, **model)
    assert table["substitute_rise"].iloc[-1] == pytest.approx(swapped.rss - found.rss)


@pytest.mark.parametrize("seed", range(5))
def test_the_trivial_cases_are_the_plain_call(search, seed):
    A, y = correlated(seed)
    plain = supports(search(A, y))
    assert supports(search(A, y, groups=np.arange(20)[::-1])) == plain
    assert supports(shared := search(A, y[:, None], shared=True)) == plain
    assert supports(real := search(A + 0j, y + 0j)) == plain
    assert shared[2].values.shape == (shared[2].size, 1)
    assert real[2].values.dtype == complex


@pytest.mark.parametrize("search", [l0path.csbr, l0path.l0pd])
def test_copies_and_rotations_of_one_signal_give_its_path(search):
    A, y = correlated(0)
    plain = search(A, y, max_size=10)
    for path in (
        search(A, np.c_[0.6 * y, 0.8 * y], shared=True, max_size=10),
        search(A * 1j, y, max_size=10),
    ):
        assert supports(path) == supports(plain)
        assert_allclose(path.rss, plain.rss)


@pytest.mark.parametrize("criterion", ["auto", "ebic"])
def test_the_choice_neither_favours_large_groups_nor_fits_noise(criterion):
    labels, wrong = np.repeat(np.arange(23), [40, 30, 20] + [1] * 20), 0
    for seed in range(20):
        random = np.random.default_rng(seed)
        A, noise = random.standard_normal((200, 110)), random.standard_normal((200, 8))
        y = 2 * A[:, 100] + noise[:, 0]
        wrong += l0path.csbr(A, y, groups=labels).select(criterion).groups != [13]
        wrong += l0path.csbr(A, noise, shared=True).select(criterion).size > 0
        wrong += l0path.csbr(A, noise[:, :2] @ [1, 1j]).select(criterion).size > 0
    assert wrong <= 3


def test_the_criteria_count_every_value():
    for A, y, model in CASES["all three"], CASES["complex y"]:
        path = l0path.solve(A * np.exp(1j * np.arange(12)), y, fit_intercept=True, **model)
        values = np.array(
            [2 * (solution.values.size + np.size(solution.intercept)) for solution in path]
        )
        assert_allclose(path.scores("aic", noise=0.1), path.rss / (0.1**2 / 2) + 2 * values)
        assert (path.n_samples, path.n_atoms, path.n_covariates) == (60, 12, 0)


def test_a_full_set_of_dummies_counts_its_rank():
    dummies = np.eye(4)[np.arange(60) % 4]
    table = np.c_[dummies, A]
    path = l0path.solve(
        table, dummies @ [1, 2, 4, 8] + NOISE[:, 0], groups=[0] * 4 + LABELS, fit_intercept=True
    )
    assert_allclose(path.select().values, [-7, -6, -4, 0], atol=0.05)
    assert path.scores("aic", noise=1)[1] == pytest.approx(path.rss[1] + 2 * 4)


def test_groups_in_a_series_go_by_the_columns_names():
    import pandas as pd

    frame = pd.DataFrame(A).add_prefix("x")
    shuffled = pd.Series(LABELS, frame.columns).iloc[::-1]
    assert l0path.solve(frame, Y[:, 0], groups=shuffled, keep=["x5"])[0].labels == ["x1", "x5"]


@pytest.mark.parametrize("name", ["groups", "complex y", "complex A", "total"])
def test_a_batch_equals_single_calls(name):
    A, y, model = CASES[name]
    signals = np.column_stack([y, y.real, 2 * y])
    assert l0path.batch(l0path.solve, A, signals, **model) == [
        l0path.solve(A, each, **model) for each in signals.T
    ]


@pytest.mark.parametrize("model", [{"groups": np.arange(50) // 2}, {"shared": True}, {"total": 3}])
def test_tall_data_are_reduced_to_the_same_answer(model):
    import dask.array
    from scipy import sparse

    random = np.random.default_rng(0)
    tall = random.standard_normal((20_000, 50)) + 5
    y = tall[:, :2] @ [[1, 2], [2, 1]] + random.standard_normal((20_000, 2)) + 7
    y = y if "shared" in model else y[:, 0]
    options = {"fit_intercept": True, "max_size": 6, **model}
    expected = l0path.solve(sparse.csc_array(tall), y, **options)
    for form in tall, dask.array.from_array(tall, (5000, 50)):
        path = l0path.solve(form, y, **options)
        assert "reduced rows" in path.stats.method
        assert_allclose(path.rss, expected.rss)
        assert_allclose(path.select().predict(form), expected.select().predict(tall))


def test_close_frequencies_are_told_apart():
    random = np.random.default_rng(0)
    waves = np.exp(2j * np.pi * np.outer(np.arange(16), np.arange(64) / 64))
    for _ in range(10):
        true = (random.integers(64) + np.array([0, 2, 5])) % 64
        y = waves[:, true] @ np.exp(2j * np.pi * random.random(3))
        assert set(
            l0path.solve(waves, y + 1e-4 * random.standard_normal(16)).at_size(3).support
        ) == set(true)


@pytest.mark.parametrize("rule", [{"size": 3}, {"penalty": 0.1}, {"rss": 0.4}, {}])
@pytest.mark.parametrize("nonnegative", [False, True])
@pytest.mark.parametrize("noise", [0, 1])
def test_codes_sum_to_the_total(rule, nonnegative, noise):
    signals = A[:, [0, 2, 4]] @ np.full((3, 3), 2 / 3) + noise * NOISE + 4
    model = {
        "total": 2,
        "nonnegative": nonnegative,
        "fit_intercept": True,
        "weights": np.linspace(0, 2, 60),
    }
    for code, y in zip(l0path.encode(A, signals, **rule, **model), signals.T, strict=True):
        expected = l0path.refit(A, y, [0, 2, 4], **model)
        assert code.support.tolist() == [0, 2, 4]
        assert_allclose(
            [*code.values, code.intercept, code.rss],
            [*expected.values, expected.intercept, expected.rss],
            atol=1e-12,
        )


def test_a_zero_signal_still_takes_the_total():
    assert l0path.encode(A, np.zeros((60, 1)), size=4, total=1).coef.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("y", "options", "text"),
    [
        (MIXTURE, {"groups": [1, 2]}, "groups must have a label for each of the 12 columns, got 2"),
        (MIXTURE, {"groups": [[0, 1]] * 12}, "groups must have a number or a name for each column"),
        (MIXTURE, {"groups": "abacdbeeffgg"}, "groups must be a sequence"),
        (MIXTURE, {"groups": [1.0] * 11 + [np.nan]}, "got nan for column 11"),
        (
            MIXTURE,
            {"groups": LABELS, "min_spacing": 2},
            "min_spacing cannot be combined with groups",
        ),
        (
            MIXTURE,
            {"groups": LABELS, "keep": [0, 1, 2], "max_size": 1},
            "max_size must be at least 2",
        ),
        (MIXTURE, {"total": 0}, "total must be finite and not 0"),
        (MIXTURE, {"total": "1"}, "total must be a real number"),
        (MIXTURE, {"total": -1, "nonnegative": True}, "total must be above 0 under nonnegative"),
        (MIXTURE, {"total": 1, "max_size": 0}, "max_size must allow an atom to take the total"),
        (Y, {}, "for many signals use shared=True"),
        (Y.T, {"shared": True}, r"y must have shape \(60, signals\)"),
        (Y[:, :0], {"shared": True}, r"y must have shape \(60, signals\)"),
        (Y, {"shared": True, "total": 1}, "total cannot be combined with shared=True"),
        (Y, {"shared": True, "min_spacing": 2}, "min_spacing cannot be combined with shared=True"),
        (MIXTURE * 1j, {"nonnegative": True}, "nonnegative cannot be combined with complex data"),
        (MIXTURE * 1j, {"total": 1}, "total cannot be combined with complex data"),
        (MIXTURE + complex(0, np.inf), {}, "y must be finite"),
    ],
)
def test_refusals(y, options, text):
    with pytest.raises((ValueError, TypeError), match=text):
        l0path.solve(A, y, **options)


def test_what_takes_only_real_or_single_signals_says_so():
    with pytest.raises(TypeError, match="A must hold real numbers for encode"):
        l0path.encode(WAVES, Y)
    with pytest.raises(TypeError, match=r"must be real for l0path\.reference"):
        l0path.reference.csbr(WAVES, MIXTURE)
    with pytest.raises(ValueError, match="shared must be False in batch"):
        l0path.batch(l0path.csbr, A, Y, shared=True)


def test_minerals_are_unmixed(real_data):
    library = np.load(real_data.folder / "usgs_1995.npz")["A"].astype(float)
    random, right = np.random.default_rng(1), 0
    for _ in range(50):
        true = random.choice(498, 3, replace=False)
        clean = library[:, true] @ (0.1 + 0.7 * random.dirichlet(np.ones(3)))
        y = clean + random.normal(0, np.sqrt(np.mean(clean**2)) / 100, 224)
        found = l0path.solve(library, y, max_size=3, nonnegative=True, total=1)[-1]
        right += set(found.support) == set(true)
    assert right >= 45


def test_an_index_is_tracked(real_data):
    returns = np.load(real_data.folder / "sp500_2010.npz")
    X, y = returns["X"][:126], returns["y"][:126]
    found = l0path.solve(X, y, max_size=10, nonnegative=True, total=1)[-1]
    assert np.sqrt(np.mean((y - found.predict(X)) ** 2)) <= 0.0014
    assert found.values.sum() == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize("levels", [120, 199])
def test_a_large_group_of_noise_does_not_hide_a_small_one(search, levels):
    random = np.random.default_rng(0)
    table = np.c_[np.eye(levels)[np.arange(200) % levels], random.standard_normal((200, 5))]
    y, labels = table[:, -2] + random.normal(0, 1.5, 200), ["id"] * levels + list("abcde")
    path = search(table, y, groups=labels, fit_intercept=True)
    assert path[1].groups == ["id"]
    assert pickle.loads(pickle.dumps(path)).select().groups == ["d"]
    assert path.select().rss == pytest.approx(rss_of(table, y, [levels + 3], fit_intercept=True))


def test_a_total_that_float64_cannot_keep_is_never_silent():
    with pytest.raises(ValueError, match="total times some column of A must have at least 1e-5"):
        l0path.encode(A, Y, size=4, total=1e-7)
    mixed = A[:, :4] * [1, 1, 1e6, 1e6]
    with pytest.warns(UserWarning, match="Under total, y may also be too large"):
        l0path.refit(mixed, mixed @ [1, -1, 2, -1] + NOISE[:, 0], [0], total=1, groups=[0] * 4)
