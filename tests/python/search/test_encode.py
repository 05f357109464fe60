import _thread
import pickle
import threading

import numpy as np
import optional
import pytest
from numpy.testing import assert_allclose
from oracles import coding_problem

import l0path
from l0path import encode


class Fresh:
    """Least squares from scratch."""

    def __init__(self, A, y, weights=None, fit_intercept=False, nonnegative=False, **_):
        weights = np.ones(len(y)) if weights is None else weights
        table = np.column_stack([A, np.where(weights > 0, y, 0)])
        table = table - fit_intercept * weights @ table / weights.sum()
        table = np.sqrt(weights)[:, None] * table
        self.y, self.nonnegative = table[:, -1], nonnegative
        self.A = table[:, :-1] / np.maximum(np.linalg.norm(table[:, :-1], axis=0), 1e-300)
        self.rounding = 1e-18 * np.nansum(weights * y**2)

    def rss(self, support):
        atoms = self.A[:, list(support)]
        if self.nonnegative and len(support):
            from scipy.optimize import nnls

            return nnls(atoms, self.y)[1] ** 2
        return np.sum((self.y - atoms @ np.linalg.lstsq(atoms, self.y, rcond=1e-10)[0]) ** 2)

    def others(self, support):
        return np.setdiff1d(np.arange(self.A.shape[1]), support)


def drawn(seed):
    random = np.random.default_rng(seed)
    m, n = random.integers(6, 25), random.integers(4, 40)
    A, Y, _ = coding_problem(
        seed, m, n, 3, random.choice([0, 1e-6, 0.05, 1]), random.choice([0, 0.9, 0.999])
    )
    if random.random() < 0.3:
        A[:, 0], A[:, 1] = -A[:, 3], 0
    A *= 10.0 ** random.integers(-3, 4, n)
    options = {name: random.random() < 0.5 for name in ("swaps", "nonnegative", "fit_intercept")}
    if options["fit_intercept"]:
        Y += random.choice([1, 1e4])
    if random.random() < 0.4:
        options["weights"] = random.uniform(0.5, 2, m) * (np.arange(m) != 2)
        Y[2] = np.nan
    rules = {"size": random.integers(6)}, {"penalty": 0.3}, {"rss": 2.0}, {"noise": 0.1}, {}
    return A, Y, options | rules[seed % 5]


@pytest.mark.filterwarnings("ignore:no further atom")
@pytest.mark.parametrize("seed", range(200))
def test_options_combine(seed):
    A, Y, options = drawn(seed)
    for y, solution in zip(Y.T, encode(A, Y, **options), strict=True):
        fresh, support = Fresh(A, y, **options), list(solution.support)
        rss, slack = solution.rss, 1e-7 * solution.rss + fresh.rounding
        assert abs(rss - fresh.rss(support)) <= slack
        residual = y - solution.predict(A)
        assert abs(np.nansum(options.get("weights", 1) * residual**2) - rss) <= 10 * slack
        assert support == sorted(set(support))
        assert not options["nonnegative"] or np.all(solution.values > 0)
        least = min((fresh.rss([*support, i]) for i in fresh.others(support)), default=rss)
        if "size" in options:
            assert solution.size == options["size"] or least > rss - slack
        if "rss" in options:
            assert rss <= options["rss"] or least > rss - slack
        if "penalty" in options:
            assert rss - least <= options["penalty"] + slack
        for j in support * options["swaps"]:
            rest = [i for i in support if i != j]
            assert all(fresh.rss([*rest, i]) > rss - slack for i in fresh.others(support))


def test_without_swaps_it_is_forward_selection():
    A, Y, _ = coding_problem(correlation=0.95)
    plain, swapped = (encode(A, Y, size=5, swaps=swaps) for swaps in (False, True))
    for y, solution in zip(Y.T, plain, strict=True):
        fresh, support = Fresh(A, y), []
        for _ in range(5):
            others = fresh.others(support)
            support.append(others[np.argmin([fresh.rss([*support, i]) for i in others])])
        assert solution.support.tolist() == sorted(support)
    assert np.all(swapped.rss <= plain.rss * (1 + 1e-9))
    assert swapped.rss.sum() < 0.9 * plain.rss.sum()


@pytest.mark.parametrize("noise", [None, 0.05])
@pytest.mark.parametrize("A", [coding_problem()[0], l0path.Jumps(30)], ids=["dense", "jumps"])
def test_the_default_size_is_that_of_select(A, noise):
    Y = (
        coding_problem()[1]
        if isinstance(A, np.ndarray)
        else np.cumsum(coding_problem(n=30)[2], axis=0)
    )
    Y = Y + 0.05 * np.random.default_rng(1).standard_normal(Y.shape)
    chosen = [l0path.solve(A, y).select(noise=noise) for y in Y.T]
    same = [a.labels == b.labels for a, b in zip(encode(A, Y, noise=noise), chosen, strict=True)]
    assert np.mean(same) >= 0.9


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("nonnegative", [False, True])
@pytest.mark.parametrize("rule", [{}, {"noise": 1e-6}, {"penalty": 1e-9}])
def test_rounding_makes_no_cycle_near_an_exact_fit(rule, nonnegative, dtype):
    t = np.linspace(0, 1, 60)
    for A in coding_problem(m=20, correlation=0)[0], np.exp(-((t[:, None] - t[:50]) ** 2) / 0.005):
        Y = (A @ coding_problem(signals=100)[2]).astype(dtype)
        assert np.median(encode(A, Y, nonnegative=nonnegative, **rule).sizes) == 3


def test_an_exact_fit_has_no_needless_atom():
    A, Y, _ = coding_problem(m=20, signals=200, noise=0, correlation=0)
    values = np.concatenate([code.values for code in encode(A, Y, size=10)])
    assert abs(values).min() > 1e-9


def test_an_rss_out_of_reach_is_named():
    A, Y, _ = coding_problem()
    with pytest.warns(
        UserWarning, match="brings 20 of the signals down to rss=0.001; the first is"
    ):
        encode(A[:, :2], Y, rss=1e-3)


def test_exact_zero_and_extreme_signals():
    A, Y, X = coding_problem(noise=0, correlation=0)
    scales = np.r_[0, 1e-120, 1e120, np.ones(17)]
    codes = encode(np.hstack([A, A]), Y * scales, size=8)
    assert_allclose(codes.coef, np.vstack([X * scales, 0 * X]), rtol=1e-9, atol=0)
    assert codes.sizes.tolist() == [0] + [3] * 19


@pytest.mark.parametrize(
    "form",
    [
        optional.csr_array,
        optional.DataFrame,
        optional.from_array,
        optional.aslinearoperator,
        # Too wide for a Gram matrix.
        lambda A: optional.sparse.hstack([optional.csc_array(A), optional.csc_array((30, 5000))]),
    ],
)
def test_every_form_of_a_gives_the_same_codes(form):
    A, Y, _ = coding_problem()
    options = {"size": 4, "swaps": False, "n_jobs": 2}
    assert_allclose(encode(form(A), Y, **options).coef[:50], encode(A, Y, **options).coef)


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        lambda Y: Y.astype(np.float32),
        lambda Y: Y[::-1, ::-1].copy()[::-1, ::-1],
        lambda Y: np.repeat(Y, 2, axis=1)[:, ::2],
        optional.DataFrame,
        optional.csr_array,
        lambda Y: optional.da.from_array(Y, (7, 700)),
        lambda Y: (lazy := optional.da.from_array(Y, (30, 900)))[:, lazy[0] < 99],
    ],
)
@pytest.mark.parametrize("n_jobs", [1, 3])
def test_every_form_of_y_gives_the_same_codes(form, n_jobs, monkeypatch):
    monkeypatch.setattr("l0path._search.encode._ENTRIES_CONVERTED", 20_000)
    A, Y, _ = coding_problem(signals=2000)
    Y = Y.astype(np.float32).astype(float)
    codes, expected = encode(A, form(Y), rss=0.1, n_jobs=n_jobs), encode(A, Y, rss=0.1)
    assert_allclose(codes.coef, expected.coef, atol=1e-10)
    assert encode(A, Y, rss=0.1, n_jobs=n_jobs) == expected


def test_dask_encodes_each_chunk_where_it_is():
    import dask.array as da
    from distributed import Client

    A, Y, _ = coding_problem(signals=90)
    with Client(processes=False, n_workers=2, dashboard_address=":0") as client:
        lazy = client.persist(da.from_array(Y, (30, 20)))
        assert_allclose(encode(A, lazy, size=3).coef, encode(A, Y, size=3).coef)
    Y[4, 71] = np.nan
    with pytest.raises(ValueError, match="column 71 of Y: y must be finite, got nan at index 4"):
        encode(A, da.from_array(Y, (30, 20)), size=3)


def test_the_result_is_shown_and_stored():
    import pandas as pd

    A, Y, X = coding_problem(correlation=0)
    table = pd.DataFrame(A).add_prefix("a")
    codes = encode(table, Y + 5, size=3, fit_intercept=True, progress=True)
    assert repr(codes) == "Codes(20 signals, with 3 of 50 atoms on average)"
    assert codes[-1].labels == [f"a{j}" for j in np.flatnonzero(X[:, -1])]
    assert_allclose(codes.intercepts, 5, atol=0.1)
    assert np.array_equal(codes.to_sparse().toarray(), codes.coef)
    assert pickle.loads(pickle.dumps(codes)) == codes
    assert encode(A, Y[:, :0]).to_sparse().shape == (50, 0)
    with pytest.raises(IndexError, match="one of the 20 signals, got 20"):
        codes[20]


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_is_answered(interruptible, n_jobs):
    A, Y, _ = coding_problem(m=200, n=400, signals=1)
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        encode(A, np.broadcast_to(Y, (200, 10**6)), size=30, n_jobs=n_jobs)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"size": 2, "rss": 1}, "only one of size, penalty, rss and noise may be set"),
        ({"size": -1}, "size must be at least 0, got -1"),
        ({"noise": 1e-300}, "noise must be above 1e-150 times the norm of y"),
        ({"swaps": 1}, "swaps must be True or False, got 1"),
        ({"weights": np.ones(3)}, "weights must have one entry for each of the 30 rows"),
        ({"Y": np.ones(30)}, r"Y must have shape \(30, signals\), a signal a column, got \(30,\)"),
        ({"Y": np.where(np.eye(30, 9, 8), np.inf, 1)}, "column 8 of Y: y must be finite, got inf"),
        ({"Y": np.ones((30, 2)) * 1j}, "Y must hold real numbers"),
        ({"A": np.where(np.eye(30, 50), np.nan, 1)}, "A must be finite"),
    ],
)
def test_bad_input_is_named(options, text):
    A, Y, _ = coding_problem()
    with pytest.raises((ValueError, TypeError), match=text):
        encode(**{"A": A, "Y": Y, **options})
