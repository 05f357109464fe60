"""The regressor that cross-validates its size."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping
from sklearn.utils.parallel import Parallel, delayed

from .._input import checks
from .._input.arrays import Floats, Indices
from .._input.pairing import together
from .._input.threads import count_threads
from .._native import core
from .._results.path import Path
from .._results.solution import Solution
from .._search.refit import refit
from .._search.watch import Watch
from ._base import Fitted, PathRegressor

# Steps of about 3, from no shrinkage to that which leaves a lone atom a quarter of its value.
_RIDGES = (0.0, 0.03, 0.1, 0.3, 1.0, 3.0)
_ROUNDING = 1e-24  # Of a squared error, beside that of the first model.


class L0RegressorCV(PathRegressor):
    """`L0Regressor` with its size, and ridge, chosen by cross-validated squared error.

    Parameters
    ----------
    cv
        A number of folds, a splitter, or an iterable of (train, test) indices.
    one_standard_error
        Take the least size whose error is within one standard error of the best.
    max_size
        The largest size to compare. By default, where the path on all the data stops by itself.
    ridges
        The ridges to compare, or ``"auto"`` for a grid from 0 to 3, which predicts best in noise.
    n_jobs
        Folds to fit at once, on threads.
    method, width, fit_intercept, keep, nonnegative, time_limit, shared, feature_groups
        As for `L0Regressor`; the time limit is for each path.

    Attributes
    ----------
    coef_, intercept_, support_, groups_, path_
        As for `L0Regressor`, fitted to all the data.
    sizes_, mse_path_, size_, ridge_
        The sizes compared, their test errors at the chosen ridge (sizes × folds), and the choice.
    """

    # Under metadata routing it is the splitter that asks for groups.
    __metadata_request__fit: ClassVar[dict[str, bool]] = {"groups": False}

    ridges: Any = (0.0,)  # For an estimator that was stored without it.

    def __init__(
        self,
        *,
        cv: Any = 5,
        one_standard_error: bool = False,
        max_size: int | None = None,
        n_jobs: int | None = None,
        method: str = "solve",
        width: int = 4,
        fit_intercept: bool = True,
        keep: Sequence[Any] = (),
        nonnegative: bool = False,
        time_limit: float | None = None,
        ridges: Any = (0.0,),
        shared: bool = False,
        feature_groups: Any = None,
    ) -> None:
        self.cv = cv
        self.one_standard_error = one_standard_error
        self.max_size = max_size
        self.n_jobs = n_jobs
        self.method = method
        self.width = width
        self.fit_intercept = fit_intercept
        self.keep = keep
        self.nonnegative = nonnegative
        self.time_limit = time_limit
        self.ridges = ridges
        self.shared = shared
        self.feature_groups = feature_groups

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> L0RegressorCV:
        """Compare the sizes, and take the chosen one from the path on all the data."""
        X, y, weights, groups = together(X=X, y=y, sample_weight=sample_weight, groups=groups)
        X, y, weights = self._training_data(X, y, weights)
        watch = Watch(self.time_limit, "Set time_limit for each path, or max_size")
        folds = [
            (train, test)
            for train, test in check_cv(self.cv).split(X, y, groups)
            if weights[train].any() and weights[test].any()
        ]
        if not folds:
            raise ValueError(f"cv must give a fold with weight in both its parts, got {self.cv!r}")
        targets = y.T if y.ndim == 2 and not self.shared else [y]
        self._adopt([self._validated(X, own, weights, folds, watch) for own in targets])
        return self

    def _validated(
        self, X: Any, y: Floats, weights: Floats, folds: list[Any], watch: Watch
    ) -> Fitted:
        cautious = checks.flag("one_standard_error", self.one_standard_error)
        ridges, (problem,) = (
            self._checked_ridges(),
            self._problems(X, y, weights, max_size=self.max_size),
        )
        path = self._search(problem, watch, ridge=ridges[0])
        rank = min(path.n_samples, path.n_atoms)
        largest = path.sizes.max() if self.max_size is None else min(self.max_size, rank)
        sizes = np.arange(path.sizes[0], largest + 1)

        threads = None if self.n_jobs is None else count_threads(self.n_jobs)
        tests = Parallel(n_jobs=threads, prefer="threads")(
            delayed(self._test)(X, y, weights, *fold, sizes, ridges, watch) for fold in folds
        )
        fold_paths, errors = zip(*tests, strict=True)
        table = np.stack(errors, axis=-1)  # Ridges × sizes × folds.
        means = np.average(table, axis=-1, weights=[weights[test].sum() for _, test in folds])
        chosen = int(np.argmin(means.min(axis=1)))
        ridge, mse_path, means = ridges[chosen], table[chosen], means[chosen]
        if chosen:
            path = self._search(problem, watch, ridge=ridge, max_size=int(largest))
        best = np.argmin(means)
        slack = _ROUNDING * means[0]  # Exact fits tie, and the sparsest wins.
        if cautious and len(folds) > 1:
            slack += mse_path[best].std(ddof=1) / np.sqrt(len(folds))
        size = int(sizes[np.argmax(means <= means[best] + slack)])
        fitted = self._fitted(path, path.at_size(size), *itertools.chain(*fold_paths))
        return fitted | {"sizes_": sizes, "mse_path_": mse_path, "size_": size, "ridge_": ridge}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"ridge_": 0.0, **state} if "size_" in state else state)

    def _checked_ridges(self) -> list[float]:
        if isinstance(self.ridges, str):
            checks.choice("ridges", self.ridges, ["auto"])
            return list(_RIDGES)
        if np.ndim(self.ridges) != 1 or not len(self.ridges):
            raise ValueError(f'ridges must be "auto" or a list of numbers, got {self.ridges!r}')
        return sorted({checks.ridge("each of ridges", ridge) for ridge in self.ridges})

    def get_metadata_routing(self) -> Any:
        """Sends `groups` on to a splitter that asks for them."""
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        if hasattr(self.cv, "split"):
            router.add(
                splitter=self.cv, method_mapping=MethodMapping().add(caller="fit", callee="split")
            )
        return router

    def _test(
        self,
        X: Any,
        y: Floats,
        weights: Floats,
        train: Any,
        test: Any,
        sizes: Indices,
        ridges: list[float],
        watch: Watch,
    ) -> tuple[list[Path], Floats]:
        """A fold's paths and errors. A path that ends early keeps its last model."""
        seen, unseen = X[train], X[test]
        keep = self._independent_keep(seen, weights[train])
        groups = self._groups()
        sizes = sizes - (sizes[0] - (groups.holding(keep) if groups else len(keep)))
        try:
            (problem,) = self._problems(
                seen, y[train], weights[train], keep=keep, max_size=sizes[-1]
            )
            paths = [self._search(problem, watch, ridge=ridge) for ridge in ridges]
        except ValueError as error:
            raise ValueError(f"in the training part of a fold of cv, {error}") from error

        def mse(model: Solution) -> float:
            fit = unseen[:, model.support] @ model.values + model.intercept
            return float(np.average((fit - y[test]) ** 2, axis=0, weights=weights[test]).mean())

        return paths, np.array([[mse(path.at_size(size)) for size in sizes] for path in paths])

    def _independent_keep(self, X: Any, weights: Floats) -> list[int]:
        """In part of the rows a kept column, such as a rare dummy, may be zero or redundant."""

        def independent(columns: list[int]) -> bool:
            model: dict[str, Any] = {"weights": weights, "fit_intercept": self.fit_intercept}
            try:
                refit(X[:, columns], np.zeros(len(weights)), range(len(columns)), **model)
            except core.DependenceError:
                return False
            return True

        wanted = list(self._kept())
        if not wanted or independent(wanted):
            return wanted
        usable: list[int] = []
        for column in wanted:
            if independent([*usable, column]):
                usable.append(column)
        return usable
