"""The regressor that cross-validates its size."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.model_selection import check_cv
from sklearn.utils.parallel import Parallel, delayed

from .._input import checks
from .._input.arrays import Floats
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

        errors = Parallel(n_jobs=self.n_jobs, prefer="threads")(
            delayed(self._test_errors)(X, y, weights, *fold) for fold in folds
        )
        self.mse_path_ = np.column_stack(errors)
        means = np.average(
            self.mse_path_, axis=1, weights=[weights[test].sum() for _, test in folds]
        )
        best = np.argmin(means)
        slack = 1e-24 * means[0]  # Exact fits tie, and the sparsest wins.
        if cautious and len(folds) > 1:
            slack += self.mse_path_[best].std(ddof=1) / np.sqrt(len(folds))
        self.size_ = int(self.sizes_[np.argmax(means <= means[best] + slack)])
        self._adopt(path, path.at_size(self.size_))
        return self

    def _test_errors(self, X: Any, y: Floats, weights: Floats, train: Any, test: Any) -> Floats:
        """A path that ends early keeps its last model for the larger sizes."""
        try:
            path = self._search(X[train], y[train], weights[train], max_size=self.sizes_[-1])
        except ValueError as error:
            raise ValueError(f"in the training part of a fold of cv, {error}") from error
        unseen = X[test]
        models = map(path.at_size, self.sizes_)
        fits = np.array([unseen[:, s.support] @ s.values + s.intercept for s in models])
        return np.asarray(np.average((fits - y[test]) ** 2, axis=1, weights=weights[test]))
