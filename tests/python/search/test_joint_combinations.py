"""Groups, shared supports, complex data and totals, in drawn combinations, against brute force."""

import itertools
import os

import numpy as np
import optional
import pytest

import l0path

DRAWS = int(os.environ.get("L0PATH_DRAWS", "400"))
BATCH = 50


def draw_problem(random):
    """(A in some form, A as an array, y, options)."""
    m, n = int(random.integers(5, 14)), int(random.integers(3, 8))
    kinds = ["groups", "shared", "complex", "total"]
    wanted = {kinds[random.integers(4)], *(kind for kind in kinds[:3] if random.random() < 0.3)}
    if "total" in wanted:
        wanted -= {"shared", "complex"}

    def numbers(*shape, chance):
        real = random.standard_normal(shape)
        is_complex = "complex" in wanted and random.random() < chance
        return real + 1j * random.standard_normal(shape) if is_complex else real

    A = np.cumsum(numbers(m, n, chance=0.6), axis=1) * random.lognormal(size=n)
    if (oddity := random.random()) < 0.25:
        A[:, :3] = np.eye(3)[np.arange(m) % 3]
    elif oddity < 0.45:
        A[:, random.integers(n)] = [0.0, 1.0, 2 * A[:, 0]][random.integers(3)]
    signals = (int(random.integers(1, 4)),) if "shared" in wanted else ()
    y = A @ (numbers(n, *signals, chance=0.8).T * (random.random(n) < 0.5)).T / 2
    y = y + numbers(m, *signals, chance=0.9)

    weights = random.uniform(0.5, 2, m) * (random.random(m) < 0.85)
    weights[:3] = 1
    choices = {
        "keep": (0.3, random.choice(n, random.integers(1, 3), replace=False).tolist()),
        "nonnegative": (0.4 * ("complex" not in wanted), True),
        "weights": (0.35, weights),
        "ridge": (0.2, 0.3),
        "fit_intercept": (0.4, True),
        "covariates": (0.2, numbers(m, 1, chance=0.5)),
        "min_spacing": (0.3 * (wanted == {"total"}), 2),
        "groups": (
            "groups" in wanted,
            random.integers(0, n, n) * (np.arange(n) > 2 * (oddity < 0.2)),
        ),
        "shared": ("shared" in wanted, True),
        "total": ("total" in wanted, float(random.choice([1, 0.3, 5]))),
    }
    options = {name: value for name, (p, value) in choices.items() if random.random() < p}
    if "total" in options and "nonnegative" not in options and random.random() < 0.3:
        options["total"] *= -1
    form = [np.asarray, np.asfortranarray, optional.csc_array, optional.aslinearoperator][
        random.integers(4)
    ]
    return form(A), A, y, options


class BruteForce:
    def __init__(self, A, y, options):
        m, n = A.shape
        self.options, self.labels = options, np.asarray(options.get("groups", range(n)))
        self.roots = np.sqrt(options.get("weights", np.ones(m)))[:, None]
        ones = np.ones((m, int(options.get("fit_intercept", False))))
        baseline = self.roots * np.hstack([ones, options.get("covariates", np.empty((m, 0)))])
        table = self.roots * np.column_stack([A, y])
        self.slack = 1e-12 * np.sum(np.abs(table[:, n:]) ** 2) + 1e-24
        table = table - baseline @ np.linalg.lstsq(baseline, table, rcond=None)[0]
        table[:, np.linalg.norm(table, axis=0) < 1e-10] = 0
        self.ridge = np.sqrt(options.get("ridge", 0)) * np.linalg.norm(table[:, :n], axis=0)
        self.A = np.vstack([table[:, :n], np.diag(self.ridge)])
        self.Y = np.vstack([table[:, n:], np.zeros((n, table.shape[1] - n))])

    def columns(self, groups):
        return np.flatnonzero(np.isin(self.labels, groups))

    def allows(self, columns):
        spaced = np.all(np.diff(columns) >= self.options.get("min_spacing", 1))
        return spaced and set(self.options.get("keep", ())) <= set(columns)

    def rss(self, columns):
        """A non-negative optimum is the free one of some subset."""
        subsets = [columns]
        if self.options.get("nonnegative"):
            sizes = range(len(columns) + 1)
            subsets = [S for k in sizes for S in itertools.combinations(columns, k)]
        return np.min([self.feasible_rss(list(subset)) for subset in subsets], axis=0).sum()

    def feasible_rss(self, columns):
        A, total = self.A[:, columns], self.options.get("total")
        if total is not None and not columns:
            return [np.inf]
        start, moves = np.zeros((len(columns), 1)), np.eye(len(columns))
        if total is not None:
            from scipy import linalg

            start, moves = start + total / len(columns), linalg.null_space([np.ones(len(columns))])
        image = A @ moves
        image[:, np.linalg.norm(image, axis=0) < 1e-10] = 0
        X = start + moves @ np.linalg.lstsq(image, self.Y - A @ start, rcond=1e-10)[0]
        rss = np.sum(np.abs(self.Y - A @ X) ** 2, axis=0)
        return (
            np.where((X < 0).any(axis=0), np.inf, rss) if self.options.get("nonnegative") else rss
        )

    def least_rss(self):
        """Of at most each size."""
        groups = np.unique(self.labels)
        least = np.full(len(groups) + 1, np.inf)
        for size in range(len(least)):
            supports = map(self.columns, itertools.combinations(groups, size))
            least[size] = min(map(self.rss, filter(self.allows, supports)), default=np.inf)
        return np.minimum.accumulate(least)

    def check(self, solution, given, y):
        options = self.options
        assert solution.support.tolist() == self.columns(solution.groups).tolist()
        assert self.allows(solution.support)
        assert not options.get("nonnegative") or np.all(solution.values >= 0)
        if "total" in options:
            assert solution.values.sum() == pytest.approx(options["total"], rel=1e-10)
        residual = y - solution.predict(given, options.get("covariates"))
        own = np.sum(np.abs(self.roots.T * residual.T) ** 2)
        own += np.sum(np.abs(self.ridge * solution.coef.T) ** 2)
        for rss in own, self.rss(solution.support):
            assert solution.rss == pytest.approx(rss, rel=1e-8, abs=self.slack)


def check(seed):
    """Returns whether `solve` found every optimum, or None if the draw was no valid problem."""
    random = np.random.default_rng(seed)
    given, A, y, options = draw_problem(random)
    truth = BruteForce(A, y, options)
    most = len(set(truth.labels))
    rule = [{}, {"min_penalty": 0}, {"max_size": int(random.integers(2, most + 3))}][seed % 3]
    paths = {}
    for name in "csbr", "l0pd", "solve", "exact":
        try:
            paths[name] = getattr(l0path, name)(given, y, **options, **rule)
        except ValueError as error:
            assert str(error).startswith(("keep must", "covariates must be linearly"))  # noqa: PT017
            return None
    least = truth.least_rss() * (1 + 1e-8) + truth.slack
    for path in paths.values():
        for solution in path:
            truth.check(solution, given, y)
        assert path.sizes.tolist() == [solution.size for solution in path]
        assert np.all(path.lower_bounds <= least[path.sizes])
    proof, start = paths["exact"], paths["csbr"][-1]
    sizes = range(
        proof.sizes[0], (min(rule.get("max_size", most), most) if rule else proof.sizes[-1]) + 1
    )
    assert proof.proven.all()
    assert all(proof.at_size(size).rss <= least[size] for size in sizes)

    penalty = 0.05 * proof.rss[0]
    descended = l0path.sbr(given, y, penalty, init=start.support, **options)
    truth.check(descended, given, y)
    assert descended.rss + penalty * descended.size <= (start.rss + penalty * start.size) * (
        1 + 1e-8
    )
    truth.check(l0path.refit(given, y, proof[-1].support, **options), given, y)
    return all(paths["solve"].at_size(size).rss <= least[size] for size in sizes)


@pytest.mark.parametrize("first", range(0, DRAWS, BATCH))
def test_no_combination_of_options_gives_a_wrong_answer(first):
    optimal = [found for found in map(check, range(first, first + BATCH)) if found is not None]
    assert len(optimal) > BATCH / 2
    assert optimal.count(False) <= 1
