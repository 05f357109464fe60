import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import l0path

M, N = 60, 6
MEANS = {
    "squared": lambda eta: eta,
    "logistic": lambda eta: np.exp(-np.logaddexp(0, -eta)),
    "poisson": np.exp,
}


def deviances(y, mean, loss):
    from scipy.special import xlogy

    if loss == "squared":
        return (y - mean) ** 2
    other = xlogy(1 - y, 1 - y) - xlogy(1 - y, 1 - mean) if loss == "logistic" else mean - y
    return 2 * (xlogy(y, y) - xlogy(y, mean) + other)


def draw(seed):
    """Returns A, y and a combination of options."""
    random = np.random.default_rng(seed)
    loss = list(MEANS)[seed % 3]
    A = (random.standard_normal((M, N)) + random.standard_normal((M, 1))) / 2
    mean = MEANS[loss](A[:, :3] @ [1.2, -0.8, 0.6])
    y = {"squared": random.normal, "poisson": random.poisson}.get(
        loss, lambda p: random.binomial(1, p)
    )(mean)
    some = {
        "fit_intercept": True,
        "weights": random.uniform(0.5, 2, M) * (np.arange(M) > 2),
        "covariates": random.standard_normal((M, 2)),
        "keep": [4],
        "nonnegative": True,
        "total": 1.0,
        "bounds": (-0.3, random.uniform(0.55, 0.9, N)),
        "offset": None if loss == "squared" else random.normal(0, 0.3, M),
    }
    options = {name: value for name, value in some.items() if random.random() < 0.4}
    if loss == "squared":
        options["bounds"] = some["bounds"]
    return A, y, options | {"loss": loss, "ridge": random.choice([0, 0.01])}


class Objective:
    """The problem, written out for SciPy."""

    def __init__(self, A, y, options):
        self.A, self.y, self.options = A, y, options
        self.weights = options.get("weights", np.ones(M))
        ones = np.ones((M, int("fit_intercept" in options)))
        self.Z = np.c_[ones, options.get("covariates", np.empty((M, 0)))]
        roots = np.sqrt(self.weights)[:, None]
        rest = roots * (A - self.Z @ np.linalg.lstsq(roots * self.Z, roots * A, rcond=None)[0])
        self.ridges = options["ridge"] * (rest**2).sum(axis=0)
        lower, upper = options.get("bounds", (-np.inf, np.full(N, np.inf)))
        self.lower, self.upper = 0 if "nonnegative" in options else lower, upper

    def __call__(self, mean, coef):
        return self.weights @ deviances(self.y, mean, self.options["loss"]) + self.ridges @ coef**2

    def least(self, support):
        from scipy.optimize import minimize

        k, offset = len(support), self.options.get("offset")
        columns = np.c_[self.A[:, support], self.Z]
        if "total" in self.options and self.upper[support].sum() < 1:
            return np.inf

        def value(x):
            eta = (columns @ x + (0 if offset is None else offset)).clip(-30, 30)
            coef = np.eye(N)[:, support] @ x[:k]
            return self(MEANS[self.options["loss"]](eta), coef) / M

        box = [(self.lower, self.upper[j]) for j in support] + [(None, None)] * self.Z.shape[1]
        sums = [{"type": "eq", "fun": lambda x: x[:k].sum() - 1}] * ("total" in self.options)
        start = np.zeros(columns.shape[1])
        return (
            M * minimize(value, start, method="SLSQP", bounds=box, constraints=sums, tol=1e-13).fun
        )

    def check(self, solution):
        given = {name: self.options.get(name) for name in ("covariates", "offset")}
        assert_allclose(self(solution.predict(self.A, **given), solution.coef), solution.rss)
        assert np.all((self.lower <= solution.coef) & (solution.coef <= self.upper))
        assert_allclose(solution.values.sum(), self.options.get("total", solution.values.sum()))
        assert set(self.options.get("keep", [])) <= set(solution.support)


@pytest.mark.parametrize("seed", range(36))
def test_solve_meets_brute_force_under_any_options(seed):
    import pandas as pd
    from scipy import sparse
    from scipy.sparse.linalg import aslinearoperator

    A, y, options = draw(seed)
    form = (np.asarray, sparse.csc_array, aslinearoperator, pd.DataFrame)[seed % 4]
    path, objective = l0path.solve(form(A), y, max_size=3, **options), Objective(A, y, options)
    for solution in path:
        objective.check(solution)
    supports = map(list, itertools.combinations(range(N), 3))
    least = min(objective.least(own) for own in supports if 4 in own or "keep" not in options)
    assert path.at_size(3).rss == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize("seed", range(36, 72))
def test_the_other_searches_take_the_same_options(seed):
    A, y, options = draw(seed)
    objective, best = Objective(A, y, options), l0path.solve(A, y, min_penalty=0, **options)
    paths = [search(A, y, **options) for search in (l0path.csbr, l0path.l0pd)]
    for solution in *paths[0], *paths[1], l0path.sbr(A, y, 2.0, **options):
        objective.check(solution)
        assert best.at_size(solution.size).rss <= solution.rss * (1 + 1e-7)
    own = l0path.refit(A, y, [0, 1, 4], **options)
    assert own.rss == pytest.approx(objective.least([0, 1, 4]), rel=1e-6)
    assert l0path.batch(l0path.csbr, A, np.c_[y, y], **options) == [paths[0]] * 2
    costs = best.rss + 2.0 * best.sizes
    assert best.at_penalty(2.0).rss + 2.0 * best.at_penalty(2.0).size == costs.min()


def test_separated_classes_get_moderate_values():
    A = np.random.default_rng(1).standard_normal((120, 25))
    y = A[:, 2] + A[:, 11] > 0
    best = l0path.solve(A, y, loss="logistic", fit_intercept=True).select()
    assert best.support.tolist() == [2, 11]
    assert 2 < best.values.min() < best.values.max() < 10
    assert l0path.solve(A, y, loss="logistic", ridge=0).select().support.tolist() == [2, 11]


def test_counts_that_vary_too_much_buy_no_atoms():
    random = np.random.default_rng(0)
    A, exposure = random.standard_normal((500, 30)), random.uniform(1, 1000, 500)
    y = random.poisson(exposure * np.exp(A[:, 7] / 2 - 3) * random.gamma(4, 1 / 4, 500))
    path = l0path.solve(A, y, loss="poisson", offset=np.log(exposure), fit_intercept=True)
    best = pickle.loads(pickle.dumps(path)).select()
    assert (best.support.tolist(), best.values[0]) == ([7], pytest.approx(0.5, abs=0.1))
    assert path.select(noise=1).size > 3
    with pytest.raises(ValueError, match="offset must be given"):
        best.predict(A)


def test_a_strong_signal_is_not_taken_for_dispersion():
    for random in map(np.random.default_rng, range(10)):
        A = random.standard_normal((40, 10))
        y = random.poisson(np.exp(3 + A[:, :3].sum(axis=1)))
        best = l0path.solve(A, y, loss="poisson", fit_intercept=True).select()
        assert best.support[:3].tolist() == [0, 1, 2]


@pytest.mark.parametrize("loss", MEANS)
def test_a_kept_column_of_ones_is_an_intercept(loss):
    A, y, _ = draw(list(MEANS).index(loss))
    options = {"loss": loss, "ridge": 0, "bounds": (-9, 9) if loss == "squared" else None}
    kept = l0path.solve(np.c_[A, np.ones(M)], y, keep=[N], max_size=3, **options)[-1]
    fitted = l0path.solve(A, y, fit_intercept=True, max_size=2, **options)[-1]
    assert_allclose(kept.coef, [*fitted.coef, fitted.intercept], atol=1e-5)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"loss": "hinge"}, "loss must"),
        ({"loss": "logistic", "y": np.arange(M) % 3}, "from 0 to 1 .* got 2 at row 2"),
        ({"loss": "logistic", "y": np.ones(M)}, "only ones"),
        ({"loss": "poisson", "y": 4 - np.arange(M)}, "at least 0 .* got -1 at row 5"),
        ({"loss": "poisson", "offset": np.ones(3)}, "offset must"),
        ({"loss": "poisson", "offset": np.full(M, np.inf)}, "offset must be finite"),
        ({"loss": "poisson", "groups": [0, 0, 1, 1, 2, 2]}, "groups cannot .* loss='poisson'"),
        ({"loss": "poisson", "y": np.full(M, 1j)}, "complex"),
        ({"offset": np.ones(M)}, "offset must be None under loss='squared'"),
        ({"bounds": 1}, "bounds must be a pair"),
        ({"bounds": (0.1, 1)}, "lower <= 0 <= upper, got 0.1"),
        ({"bounds": (0, [1, 1, 1, np.nan, 1, 1])}, "got nan for column 3"),
        ({"bounds": (0, [1, 2])}, "6 entries"),
        ({"bounds": (0, 1), "min_spacing": 2}, "min_spacing cannot be combined with bounds"),
        ({"bounds": (0, 1), "total": 1, "A": np.eye(M, N, 1)}, "is zero.* got column 0"),
        ({"bounds": (0, 0.1), "total": 1}, "total must be a sum that the bounds allow"),
        ({"bounds": (0, 0.3), "total": 1, "max_size": 2}, "max_size must be at least 4"),
    ],
)
def test_bad_input_is_named(options, text):
    A, y, _ = draw(1)
    with pytest.raises((TypeError, ValueError), match=text):
        l0path.solve(**{"A": A, "y": y} | options)


def test_exact_refuses_them():
    A, y, _ = draw(1)
    for name, value in ("loss", "logistic"), ("bounds", (0, 1)):
        with pytest.raises(ValueError, match=f"{name}.* cannot be combined with exact"):
            l0path.exact(A, y, **{name: value})
