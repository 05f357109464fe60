"""The regressor that cross-validates its size."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping
from sklearn.utils.parallel import Parallel, delayed

from .._input import checks
from .._input.arrays import Floats
from .._input.threads import count_threads
from .._results.path import Path
from .._search import csbr
from ._base import PathRegressor


class L0RegressorCV(PathRegressor):
    """`L0Regressor` with its size chosen by cross-validated squared error, one path a fold.

    Parameters
    ----------
    cv
        A number of folds, a splitter, or an iterable of (train, test) indices.
    one_standard_error
        Take the least size whose error is within one standard error of the best.
    max_size
        The largest size to compare. By default, where the path on all the data stops by itself.
    n_jobs
        Folds to fit at once, on threads.
    method, width, fit_intercept, keep, nonnegative, time_limit
        As for `L0Regressor`; the time limit is for each path.

    Attributes
    ----------
    coef_, intercept_, support_, path_
        As for `L0Regressor`, fitted to all the data.
    sizes_, mse_path_, size_
        The sizes compared, their test errors (sizes × folds), and the size chosen.
    """

    # Under metadata routing it is the splitter that asks for groups.
    __metadata_request__fit: ClassVar[dict[str, bool]] = {"groups": False}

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
        keep: Sequence[int] = (),
        nonnegative: bool = False,
        time_limit: float | None = None,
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

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> L0RegressorCV:
        """Compare the sizes, and take the chosen one from the path on all the data."""
        cautious = checks.flag("one_standard_error", self.one_standard_error)
        X, y, weights = self._training_data(X, y, sample_weight)
        folds = [
            (train, test)
            for train, test in check_cv(self.cv).split(X, y, groups)
            if weights[train].any() and weights[test].any()
        ]
        if not folds:
            raise ValueError(f"cv must give a fold with weight in both its parts, got {self.cv!r}")
        path = self._search(X, y, weights, max_size=self.max_size)
        rank = min(path.n_samples, path.n_atoms)
        largest = path.sizes.max() if self.max_size is None else min(self.max_size, rank)
        self.sizes_ = np.arange(path.sizes[0], largest + 1)

        threads = None if self.n_jobs is None else count_threads(self.n_jobs)
        tests = Parallel(n_jobs=threads, prefer="threads")(
            delayed(self._test)(X, y, weights, *fold) for fold in folds
        )
        fold_paths, errors = zip(*tests, strict=True)
        self.mse_path_ = np.column_stack(errors)
        means = np.average(
            self.mse_path_, axis=1, weights=[weights[test].sum() for _, test in folds]
        )
        best = np.argmin(means)
        slack = 1e-24 * means[0]  # Exact fits tie, and the sparsest wins.
        if cautious and len(folds) > 1:
            slack += self.mse_path_[best].std(ddof=1) / np.sqrt(len(folds))
        self.size_ = int(self.sizes_[np.argmax(means <= means[best] + slack)])
        self._adopt(path, path.at_size(self.size_), *fold_paths)
        return self

    def get_metadata_routing(self) -> Any:
        """Sends `groups` on to a splitter that asks for them."""
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        if hasattr(self.cv, "split"):
            router.add(
                splitter=self.cv, method_mapping=MethodMapping().add(caller="fit", callee="split")
            )
        return router

    def _test(
        self, X: Any, y: Floats, weights: Floats, train: Any, test: Any
    ) -> tuple[Path, Floats]:
        """A fold's path, and its error at each size. One that ends early keeps its last model."""
        seen, unseen = X[train], X[test]
        keep = self._independent_keep(seen, weights[train])
        sizes = self.sizes_ - (self.sizes_[0] - len(keep))
        try:
            path = self._search(seen, y[train], weights[train], keep=keep, max_size=sizes[-1])
        except ValueError as error:
            raise ValueError(f"in the training part of a fold of cv, {error}") from error
        models = map(path.at_size, sizes)
        fits = np.array([unseen[:, s.support] @ s.values + s.intercept for s in models])
        return path, np.average((fits - y[test]) ** 2, axis=1, weights=weights[test])

    def _independent_keep(self, X: Any, weights: Floats) -> list[int]:
        """In part of the rows a kept column, such as a rare dummy, may be zero or redundant."""

        def independent(columns: list[int]) -> bool:
            model: dict[str, Any] = {"weights": weights, "fit_intercept": self.fit_intercept}
            try:
                csbr(X[:, columns], np.zeros(len(weights)), keep=range(len(columns)), **model)
            except ValueError:
                return False
            return True

        wanted = [] if self.keep is None else sorted(self.keep)
        if not wanted or independent(wanted):
            return wanted
        usable: list[int] = []
        for column in wanted:
            if independent([*usable, column]):
                usable.append(column)
        return usable
