"""scikit-learn regressors that select their own variables."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from . import _checks, _criteria
from ._arrays import Floats, as_floats, column_names, require_finite
from ._optional import require
from ._path import Path
from ._problem import check_weights
from ._search import csbr, l0pd, solve
from ._solution import Solution

require("sklearn", "l0path.sklearn")

from sklearn.base import BaseEstimator, RegressorMixin  # noqa: E402
from sklearn.model_selection import check_cv  # noqa: E402
from sklearn.utils.parallel import Parallel, delayed  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

__all__ = ["L0Regressor", "L0RegressorCV"]

_SEARCHES: dict[str, Callable[..., Path]] = {"solve": solve, "csbr": csbr, "l0pd": l0pd}


class _Regressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Fits a path and adopts one of its solutions."""

    def predict(self, X: Any) -> Floats:
        """``X @ coef_ + intercept_``."""
        check_is_fitted(self)
        return np.asarray(self._validate(X, reset=False) @ self.coef_ + self.intercept_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _validate(self, X: Any, **arguments: Any) -> Any:
        if names := column_names(X):  # scikit-learn's own errors do not name the column.
            require_finite("X", as_floats("X", X), names)
        return validate_data(self, X, accept_sparse=("csr", "csc"), dtype=np.float64, **arguments)

    def _training_data(self, X: Any, y: Any, sample_weight: Any) -> tuple[Any, Floats, Floats]:
        X, y = self._validate(X, y=y, y_numeric=True)
        if sample_weight is None or np.isscalar(sample_weight):
            sample_weight = np.full(len(y), 1.0 if sample_weight is None else sample_weight)
        return X, as_floats("y", y), check_weights("sample_weight", sample_weight, len(y))

    def _search(self, X: Any, y: Floats, weights: Floats, **rules: Any) -> Path:
        search = _SEARCHES[_checks.choice("method", self.method, _SEARCHES)]
        path = search(
            X,
            y,
            weights=None if np.all(weights == 1) else weights,
            fit_intercept=self.fit_intercept,
            keep=self.keep,
            nonnegative=self.nonnegative,
            time_limit=self.time_limit,
            **({"width": self.width} if search is solve else {}),
            **rules,
        )
        names = getattr(self, "feature_names_in_", None)
        return path if names is None else dataclasses.replace(path, atom_names=tuple(names))

    def _adopt(self, path: Path, solution: Solution) -> None:
        self.path_ = path
        self.coef_ = solution.coef
        self.intercept_ = solution.intercept
        self.support_ = solution.support.copy()


class L0Regressor(_Regressor):
    """Best-subset regression: minimises ‖y − Xw − b‖² with few nonzero w.

    Features need no scaling. The number kept is `size` if given, or else follows from `penalty`
    if given, or else is chosen by `criterion`.

    Parameters
    ----------
    criterion
        One of `l0path.Path.scores`.
    size
        Keep at most this many features.
    penalty
        Minimise rss + penalty·size, with no factor ½ or 1/n_samples.
    method
        ``"solve"``, ``"l0pd"`` or ``"csbr"``.
    max_size, width, fit_intercept, keep, nonnegative, time_limit
        As for `l0path.solve`.

    Attributes
    ----------
    coef_, intercept_
        The model.
    support_
        The indices of the selected features.
    path_
        The `l0path.Path` that the model was chosen from.
    """

    def __init__(
        self,
        *,
        criterion: str = "ebic",
        size: int | None = None,
        penalty: float | None = None,
        max_size: int | None = None,
        method: str = "solve",
        width: int = 4,
        fit_intercept: bool = True,
        keep: Sequence[int] = (),
        nonnegative: bool = False,
        time_limit: float | None = None,
    ) -> None:
        self.criterion = criterion
        self.size = size
        self.penalty = penalty
        self.max_size = max_size
        self.method = method
        self.width = width
        self.fit_intercept = fit_intercept
        self.keep = keep
        self.nonnegative = nonnegative
        self.time_limit = time_limit

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> L0Regressor:
        """Search the path and choose from it."""
        _checks.choice("criterion", self.criterion, _criteria.CRITERIA)
        if self.size is not None and self.penalty is not None:
            raise ValueError(
                f"size and penalty must not both be set, got {self.size} and {self.penalty}"
            )
        data = self._training_data(X, y, sample_weight)
        if self.size is not None:
            most = None if self.max_size is None else _checks.integer("max_size", self.max_size)
            size = _checks.integer("size", self.size, 0, most)
            path = self._search(*data, max_size=size if most is None else most)
            self._adopt(path, path.at_size(size))
        elif self.penalty is not None:
            penalty = _checks.nonnegative("penalty", self.penalty)
            path = self._search(*data, max_size=self.max_size, min_penalty=penalty)
            covered = penalty > path.breakpoints[-1]
            self._adopt(path, path.at_penalty(penalty) if covered else path[-1])
        else:
            path = self._search(*data, max_size=self.max_size)
            self._adopt(path, path.select(self.criterion))
        return self


class L0RegressorCV(_Regressor):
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
        cautious = _checks.flag("one_standard_error", self.one_standard_error)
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
