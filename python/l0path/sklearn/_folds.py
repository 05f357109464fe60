"""The paths of one target on the folds of a cross-validation, and their errors."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.utils.parallel import Parallel, delayed

from .._input.arrays import Floats, Indices
from .._input.problem import Problem
from .._native import core
from .._results.path import Path
from .._results.solution import Solution
from .._search.refit import refit
from ._noise_groups import noise_columns


class Trial(NamedTuple):
    """One method and one ridge, on every fold."""

    method: str
    ridge: float
    sizes: Indices
    paths: list[Path]
    errors: Floats  # Sizes × folds.
    means: Floats  # Over the folds.


class Fold(NamedTuple):
    problem: Problem  # Its test rows have no weight, so that folds can share one X.
    weights: Floats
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
        search: Callable[..., Path],
        threads: int | None,
    ) -> None:
        """`problem_of` takes X, weights and options; `search` a problem, a method and options."""
        self._X, self._y, self._weights = data
        self._problem_of, self._search, self._threads = problem_of, search, threads
        self.whole = problem_of(self._X, self._weights)
        self.samples = int(np.count_nonzero(self._weights))
        self._folds = []
        for train, test in splits:
            rows = np.arange(len(self._y))[train]
            weights = self._weights * np.bincount(rows, minlength=len(self._y))
            problem = problem_of(self._X, weights, keep=self._independent_keep(weights))
            self._folds.append(Fold(problem, weights, test))

    def without_noise_groups(self) -> Folds | None:
        """None if all the data show none. Each fold finds its own, or its test rows would leak."""
        if (whole := self._without_noise(self.whole, self._weights)) is self.whole:
            return None
        other = copy.copy(self)
        other.whole = whole
        other._folds = [
            fold._replace(problem=self._without_noise(fold.problem, fold.weights))
            for fold in self._folds
        ]
        return other

    def _without_noise(self, problem: Problem, weights: Floats) -> Problem:
        """No search takes a column of zeros."""
        if not (is_noise := noise_columns(problem, self._search)).any():
            return problem
        X, scales = self._X, 1.0 - is_noise
        rest = (
            X @ sparse.dia_array((scales, 0), (len(scales),) * 2)
            if sparse.issparse(X)
            else X * scales
        )
        return self._problem_of(rest, weights, keep=problem.options.keep)

    def on_all_data(self, method: str, ridge: float, max_size: int | None) -> Path:
        return self._search(self.whole, method, ridge=ridge, max_size=max_size)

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
            path = self._search(fold.problem, method, ridge=ridge, max_size=most)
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
