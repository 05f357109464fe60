"""The paths of one target on the folds of a cross-validation, and their errors."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils.parallel import Parallel, delayed

from .._input.arrays import Floats, Indices
from .._input.problem import Problem
from .._native import core
from .._results.path import Path
from .._results.solution import Solution
from .._search.refit import refit

# From a problem, a method, a ridge and a max_size, to the path.
Search = Callable[[Problem, str, float, int | None], Path]


class Trial(NamedTuple):
    """One method and one ridge, on every fold."""

    method: str
    ridge: float
    sizes: Indices
    paths: list[Path]
    errors: Floats  # Sizes × folds.
    means: Floats  # Over the folds.


class Fold(NamedTuple):
    problem: Problem  # Its test rows have no weight, so that all folds share one X.
    test: Indices


def models(path: Path, sizes: Indices) -> list[Solution]:
    """The sizes count from the path's first, as a fold may keep fewer features than the others."""
    return [path.at_size(size) for size in sizes - sizes[0] + path.sizes[0]]


class Folds:
    def __init__(
        self,
        data: tuple[Any, Floats, Floats],
        splits: list[tuple[Indices, Indices]],
        problem_of: Callable[..., Problem],
        search: Search,
        threads: int | None,
    ) -> None:
        """`problem_of` takes the weights of the rows, and options."""
        self._X, self._y, self._weights = data
        self._search, self._threads = search, threads
        self.whole = problem_of(self._weights)
        self.samples = int(np.count_nonzero(self._weights))
        self._folds = []
        for train, test in splits:
            rows = np.arange(len(self._y))[train]
            weights = self._weights * np.bincount(rows, minlength=len(self._y))
            self._folds.append(
                Fold(problem_of(weights, keep=self._independent_keep(weights)), test)
            )

    def on_all_data(self, method: str, ridge: float, max_size: int | None) -> Path:
        return self._search(self.whole, method, ridge, max_size)

    def trial(self, method: str, ridge: float, sizes: Indices) -> Trial:
        tests = Parallel(n_jobs=self._threads, prefer="threads")(
            delayed(self._test)(fold, method, ridge, sizes) for fold in self._folds
        )
        paths, errors = zip(*tests, strict=True)
        table = np.column_stack(errors)
        shares = [self._weights[fold.test].sum() for fold in self._folds]
        return Trial(method, ridge, sizes, list(paths), table, np.average(table, 1, shares))

    def _test(
        self, fold: Fold, method: str, ridge: float, sizes: Indices
    ) -> tuple[Path, list[float]]:
        """A path that ends early keeps its last model."""
        try:
            most = fold.problem.options.kept + int(sizes[-1] - sizes[0])
            path = self._search(fold.problem, method, ridge, most)
        except ValueError as error:
            raise ValueError(f"in the training part of a fold of cv, {error}") from error
        fits = models(path, sizes)
        used = np.unique(np.concatenate([fit.support for fit in fits]))
        X, y, weights = self._X[:, used][fold.test], self._y[fold.test], self._weights[fold.test]

        def error_of(fit: Solution) -> float:
            predicted = X[:, np.searchsorted(used, fit.support)] @ fit.values + fit.intercept
            return float(np.mean(weights @ (predicted - y) ** 2) / weights.sum())

        return path, list(map(error_of, fits))

    def _independent_keep(self, weights: Floats) -> list[int]:
        """In part of the rows a kept column, such as a rare dummy, may be zero or redundant."""
        model: dict[str, Any] = {
            "weights": weights,
            "fit_intercept": self.whole.options.fit_intercept,
        }

        def independent(columns: list[int]) -> bool:
            try:
                refit(self._X[:, columns], np.zeros(len(weights)), range(len(columns)), **model)
            except core.DependenceError:
                return False
            return True

        wanted = list(self.whole.options.keep)
        if not wanted or independent(wanted):
            return wanted
        usable: list[int] = []
        for column in wanted:
            if independent([*usable, column]):
                usable.append(column)
        return usable
