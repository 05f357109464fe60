"""Slow, plain answers that share nothing with the library."""

import itertools

import numpy as np


def refit(A, y, support, fit_intercept=False, weights=None, covariates=None):
    """(values, intercept, rss) by a fresh least-squares fit. The covariates' values come last."""
    if covariates is not None:
        A = np.column_stack([A[:, list(support)], covariates])
        support = range(A.shape[1])
    weights = np.ones(len(y)) if weights is None else np.asarray(weights, dtype=float)
    atoms, y = A[:, list(support)], np.where(weights > 0, y, 0.0)
    means = np.average(atoms, axis=0, weights=weights) if fit_intercept and len(support) else 0.0
    mean = np.average(y, weights=weights) if fit_intercept else 0.0
    atoms, y = np.sqrt(weights)[:, None] * (atoms - means), np.sqrt(weights) * (y - mean)
    norms = np.linalg.norm(atoms, axis=0)
    norms[norms == 0] = 1
    values = np.linalg.lstsq(atoms / norms, y, rcond=None)[0] / norms
    return values, mean - np.sum(means * values), np.sum((y - atoms @ values) ** 2)


def rss_of(A, y, support, **model):
    return refit(A, y, support, **model)[2]


def assert_refits(solutions, A, y, **model):
    """Every rss, value and intercept is that of a fresh fit. Kept atoms at 0 are left out."""
    energy = rss_of(A, y, [], weights=model.get("weights"))
    for solution in solutions:
        active = solution.values != 0
        values, intercept, rss = refit(A, y, solution.support[active], **model)
        assert abs(solution.rss - rss) <= 1e-7 * rss + 1e-18 * energy
        largest = np.abs(values).max(initial=0)
        np.testing.assert_allclose(
            np.append(solution.values[active], solution.covariate_values),
            values,
            rtol=1e-7,
            atol=1e-8 * largest,
        )
        np.testing.assert_allclose(
            solution.intercept, intercept, rtol=1e-7, atol=1e-8 * energy**0.5
        )


def supports(path):
    return [solution.support.tolist() for solution in path]


def assert_same_path(path, expected):
    assert supports(path) == supports(expected)
    assert path.stop_reason == expected.stop_reason
    rounding = 1e-18 * expected.rss[0]
    np.testing.assert_allclose(path.rss, expected.rss, rtol=1e-7, atol=rounding)
    np.testing.assert_allclose(path.breakpoints, expected.breakpoints, rtol=1e-6, atol=rounding)
    for solution, other in zip(path, expected, strict=True):
        size = np.abs(other.values).max(initial=0)
        np.testing.assert_allclose(solution.values, other.values, rtol=1e-6, atol=1e-8 * size)
        np.testing.assert_allclose(solution.intercept, other.intercept, rtol=1e-6, atol=1e-7)
        np.testing.assert_allclose(
            solution.covariate_values, other.covariate_values, rtol=1e-6, atol=1e-7
        )


def replacements(support, n, keep=()):
    return [sorted(set(support) ^ {atom}) for atom in range(n) if atom not in keep]


def swaps(support, n, keep=()):
    inside = set(support)
    pairs = itertools.product(inside - set(keep), set(range(n)) - inside)
    return [sorted(inside ^ set(pair)) for pair in pairs]


def pair_insertions(support, n):
    pairs = ({i, i + lag} for lag in (1, 2, 3, 4, 8, 16) for i in range(n - lag))
    return [sorted(pair.union(support)) for pair in pairs if pair.isdisjoint(support)]


def brute_force(A, y, **model):
    """The least rss of each size."""
    n = A.shape[1]
    subsets = (itertools.combinations(range(n), size) for size in range(n + 1))
    return np.array([min(rss_of(A, y, S, **model) for S in of_size) for of_size in subsets])


def least_nonnegative_rss(A, y):
    """By brute force, since SciPy's nnls can go astray on exactly dependent columns."""
    n = A.shape[1]
    fits = (refit(A, y, S) for k in range(n + 1) for S in itertools.combinations(range(n), k))
    return min(rss for values, _, rss in fits if np.all((values >= 0) & (values < 1e10)))


def best_steps(y, max_size):
    """The least rss of each size for Jumps without an intercept, by dynamic programming."""
    sums, squares = np.append(0, np.cumsum(y)), np.append(0, np.cumsum(y**2))
    start, end = np.indices((len(y) + 1,) * 2)
    spread = (
        squares[end] - squares[start] - (sums[end] - sums[start]) ** 2 / np.maximum(end - start, 1)
    )
    spread[end <= start] = np.inf
    prefixes, least = squares, [squares[-1]]  # Before the first step the fit is zero.
    for _ in range(max_size):
        prefixes = np.min(prefixes[:, None] + spread, axis=0)
        least.append(prefixes[-1])
    return np.array(least)


def cost(path, penalty):
    solution = path.at_penalty(penalty)
    return solution.rss + penalty * solution.size


def correlated(seed, m=30, n=20):
    """A small problem whose columns are alike and differ in scale."""
    random = np.random.default_rng(seed)
    A = np.cumsum(random.standard_normal((m, n)), axis=1) * random.lognormal(size=n)
    x = random.standard_normal(n) * (random.random(n) < 0.3)
    return A, A @ x + 0.5 * random.standard_normal(m) + 1


def coding_problem(seed=0, m=30, n=50, signals=20, noise=0.05, correlation=0.7):
    """Each signal has three atoms."""
    random = np.random.default_rng(seed)
    A = random.standard_normal((m, n))
    for j in range(1, n):
        A[:, j] = correlation * A[:, j - 1] + np.sqrt(1 - correlation**2) * A[:, j]
    X = (random.random((n, signals)).argsort(0) < 3) * random.uniform(1, 2, (n, signals))
    return A, A @ X + noise * random.standard_normal((m, signals)), X


def stacked(A, y, ridge, fit_intercept=False, weights=None, covariates=None):
    roots = np.sqrt(np.ones(len(y)) if weights is None else weights)[:, None]
    baseline = [
        np.ones((len(y), int(fit_intercept))),
        *([] if covariates is None else [covariates]),
    ]
    Q = np.linalg.qr(roots * np.column_stack(baseline))[0]
    table = roots * np.column_stack([A, y])
    table -= Q @ (Q.T @ table)
    rows = np.diag(np.sqrt(ridge) * np.linalg.norm(table[:, :-1], axis=0))
    return np.vstack([table[:, :-1], rows]), np.append(table[:, -1], np.zeros(len(rows)))


def wide_regression(m, n, size, noise, seed=0):
    random = np.random.default_rng(seed)
    X = random.standard_normal((m + 1000, n))
    y = X[:, :size].sum(axis=1) + random.normal(0, noise, m + 1000)
    return X[:m], y[:m], X[m:], y[m:]
