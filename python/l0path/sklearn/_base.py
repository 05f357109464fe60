"""What the regressors share."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_array, check_is_fitted, check_X_y, validate_data

from .._input import checks
from .._input.arrays import Floats, as_floats, is_masked, loaded, require_finite
from .._input.labels import Names, column_labels, column_names, require_same_columns
from .._input.matrices import sparse_columns
from .._input.options import check_weights
from .._results.path import Path
from .._results.solution import Solution
from .._search import csbr, exact, l0pd, solve
from .._warn import warn

_SEARCHES: dict[str, Callable[..., Path]] = {
    "solve": solve,
    "csbr": csbr,
    "l0pd": l0pd,
    "exact": exact,
}
_ACCEPTED = {"accept_sparse": ("csr", "csc"), "dtype": np.float64}


def _numbers(name: str, value: Any) -> Any:
    """Reads tables and masks, whose columns scikit-learn would not name, or mask it would drop."""
    value = loaded(value)
    if (columns := sparse_columns(name, value)) is not None:
        return columns
    if not (column_labels(value) or is_masked(value)):
        return value
    try:
        array = as_floats(name, value)
    except TypeError as error:
        if column_names(value):
            raise
        try:  # Without names, text counts as scikit-learn reads it.
            array = np.asarray(value, dtype=np.float64)
        except ValueError:
            raise ValueError(str(error)) from None
    require_finite(name, array, column_names(value))
    return array


def _targets(y: Any, sample_weight: Any) -> Any:
    """A masked target is an error, unless it has no weight."""
    y = loaded(y)
    if is_masked(y) and np.shape(sample_weight) == (len(y),):
        dropped = as_floats("sample_weight", sample_weight) == 0
        y = np.ma.asarray(np.where(dropped, 0.0, as_floats("y", y).T).T)
    return _numbers("y", y)


class PathRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Fits a path and adopts one of its solutions."""

    _labels: Names = None  # Of the columns in `fit`. scikit-learn remembers only text.

    def predict(self, X: Any) -> Floats:
        """``X @ coef_ + intercept_``."""
        check_is_fitted(self)
        if column_labels(X):
            validate_data(self, X, reset=False, skip_check_array=True)
            require_same_columns("X", column_labels(X), self._labels)
            X = check_array(_numbers("X", X), estimator=self, **_ACCEPTED)
        else:
            X = validate_data(self, _numbers("X", X), reset=False, **_ACCEPTED)
        return np.asarray(X @ self.coef_ + self.intercept_)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The R² of the predictions."""
        weights = _numbers("sample_weight", sample_weight)
        return float(super().score(X, _targets(y, weights), weights))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _training_data(self, X: Any, y: Any, sample_weight: Any) -> tuple[Any, Floats, Floats]:
        y, self._labels = _targets(y, sample_weight), column_labels(X)
        if self._labels:
            validate_data(self, X, y, skip_check_array=True)
            X, y = check_X_y(_numbers("X", X), y, y_numeric=True, estimator=self, **_ACCEPTED)
        else:
            X, y = validate_data(self, _numbers("X", X), y, y_numeric=True, **_ACCEPTED)
        if sample_weight is None or np.isscalar(sample_weight):
            sample_weight = np.full(len(y), 1.0 if sample_weight is None else sample_weight)
        return X, as_floats("y", y), check_weights("sample_weight", sample_weight, len(y))

    def _search(self, X: Any, y: Floats, weights: Floats, **rules: Any) -> Path:
        search = _SEARCHES[checks.choice("method", self.method, _SEARCHES)]
        path = search(
            X,
            y,
            weights=None if np.all(weights == 1) else weights,
            fit_intercept=self.fit_intercept,
            nonnegative=self.nonnegative,
            time_limit=self.time_limit,
            **({"width": self.width} if search is solve else {}),
            **{"keep": self.keep, **rules},
        )
        names = getattr(self, "feature_names_in_", None)
        return path if names is None else dataclasses.replace(path, atom_names=tuple(names))

    def _adopt(self, path: Path, solution: Solution, *other_paths: Path) -> None:
        if any(each.stop_reason == "time_limit" for each in (path, *other_paths)):
            warn(
                f"time_limit={self.time_limit} ended a search before it had finished, so a better "
                "model may exist: raise time_limit",
                ConvergenceWarning,
            )
        self.path_ = path
        self.coef_ = solution.coef
        self.intercept_ = solution.intercept
        self.support_ = solution.support.copy()
