"""Searches and proofs under drawn combinations of options, against brute force."""

import itertools
import os

import numpy as np
import optional
import pytest

import l0path

DRAWS = int(os.environ.get("L0PATH_DRAWS", "400"))  # Raise it for a longer hunt.
BATCH = 50


def draw_dictionary(random):
    kind, n = random.integers(4), int(random.integers(3, 9))
    if kind == 0:
        return l0path.Jumps(n)
    if kind == 1:
        kernel = random.integers(1, 5, random.integers(1, 4))
        return l0path.Convolution(kernel, n, random.choice(["full", "same", "causal"]))
    A = random.standard_normal((random.integers(4, 12), n))
    if random.random() < 0.3:
        A[:, random.integers(n)] = 1.0 if random.random() < 0.5 else 2 * A[:, 0]
    return A if kind == 2 else optional.csc_array(A * (random.random(A.shape) < 0.6))


def draw_options(random, m, n):
    weights = random.uniform(0.5, 2, m) * (random.random(m) < 0.8)
    weights[random.integers(m)] = 1
    choices = {
        "min_spacing": (0.6, int(random.integers(2, 6))),
        "keep": (0.35, random.choice(n, random.integers(1, 3), replace=False).tolist()),
        "nonnegative": (0.3, True),
        "weights": (0.35, weights),
        "ridge": (0.2, 0.3),
        "fit_intercept": (0.4, True),
        "covariates": (0.2, random.standard_normal((m, 1))),
    }
    options = {name: value for name, (p, value) in choices.items() if random.random() < p}
    if "keep" in options and random.random() < 0.3:
        options["keep"] = [0]
    rule = {"max_size": int(random.integers(2, n + 1))}
    return options, rule if random.random() < 0.5 else [{}, {"min_penalty": 0}][random.integers(2)]


class BruteForce:
    def __init__(self, A, y, options):
        m, self.n = A.shape
        self.keep, self.spacing = set(options.get("keep", ())), options.get("min_spacing", 1)
        self.nonnegative = options.get("nonnegative", False)
        roots = np.sqrt(options.get("weights", np.ones(m)))[:, None]
        ones = np.ones((m, int(options.get("fit_intercept", False))))
        baseline = roots * np.hstack([ones, options.get("covariates", np.empty((m, 0)))])
        table = roots * np.column_stack([A, y])
        self.slack = 1e-12 * np.sum(table[:, -1] ** 2) + 1e-24
        table -= baseline @ np.linalg.lstsq(baseline, table, rcond=None)[0]
        table[:, np.linalg.norm(table, axis=0) < 1e-10] = 0
        ridge = np.sqrt(options.get("ridge", 0)) * np.linalg.norm(table[:, :-1], axis=0)
        self.table = np.vstack([table, np.column_stack([np.diag(ridge), np.zeros(self.n)])])

    def allows(self, support):
        return self.keep <= set(support) and np.all(np.diff(support) >= self.spacing)

    def rss(self, support):
        A, y = self.table[:, list(support)], self.table[:, -1]
        if self.nonnegative and len(support):
            from scipy import optimize

            x = optimize.lsq_linear(A, y, (0, np.inf), method="bvls", tol=1e-14).x
        else:
            x = np.linalg.lstsq(A, y, rcond=1e-10)[0]
        return np.sum((y - A @ x) ** 2)

    def least_rss(self):
        """Of at most each size."""
        least = np.full(self.n + 1, np.inf)
        for size in range(self.n + 1):
            supports = filter(self.allows, itertools.combinations(range(self.n), size))
            least[size] = min(map(self.rss, supports), default=np.inf)
        return np.minimum.accumulate(least)


def check(seed):
    """Returns whether the draw was a valid problem."""
    random = np.random.default_rng(seed)
    A = draw_dictionary(random)
    m, n = A.shape
    y = np.cumsum(random.standard_normal(m)) + random.standard_normal(m)
    y = np.round(y) if random.random() < 0.3 else y
    options, rule = draw_options(random, m, n)
    try:
        paths = {"solve": l0path.solve(A, y, **options, **rule)}
    except ValueError as error:
        assert str(error).startswith(("keep must hold", "covariates must be linearly"))  # noqa: PT017
        return False
    if options.get("nonnegative") and "keep" in options:
        with pytest.raises(ValueError, match="keep must be empty for exact with nonnegative"):
            l0path.exact(A, y, **options, **rule)
    else:
        paths["exact"] = l0path.exact(A, y, **options, **rule)

    truth = BruteForce(A if isinstance(A, np.ndarray) else A.toarray(), y, options)
    least = truth.least_rss() * (1 + 1e-8) + truth.slack
    for name, path in paths.items():
        context = seed, name, A, options, rule, path
        for solution in path:
            assert truth.allows(solution.support), context
            assert not truth.nonnegative or np.all(solution.values >= 0), context
            rss = truth.rss(solution.support)
            assert solution.rss == pytest.approx(rss, rel=1e-8, abs=truth.slack), context
        assert np.all(path.lower_bounds <= least[path.sizes]), context
        assert np.all((path.rss <= least[path.sizes])[path.proven]), context
        if name == "exact" or (path.proven.all() and "programming" in path.stats.method):
            assert path.proven.all(), context
            last = path.sizes[-1] if not rule else rule.get("max_size", n)
            for size in range(path.sizes[0], last + 1):
                assert path.at_size(size).rss <= least[size], context
    return True


@pytest.mark.parametrize("first", range(0, DRAWS, BATCH))
def test_no_combination_of_options_gives_a_wrong_answer(first):
    assert sum(map(check, range(first, first + BATCH))) > BATCH / 2
