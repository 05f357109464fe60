"""What the regressors share."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_array, check_is_fitted, check_X_y, validate_data

from .._input import checks
from .._input.arrays import Floats, as_floats, is_masked, loaded, require_finite
from .._input.labels import Names, column_labels, column_names, require_same_columns
from .._input.lazy import is_lazy
from .._input.matrices import LazyMatrix, as_matrix, sparse_columns
from .._input.options import check_weights
from .._input.problem import Problem
from .._results.path import Path
from .._results.solution import Solution
from .._search.functions import run
from .._warn import warn

_METHODS = ("solve", "csbr", "l0pd", "exact")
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

    n_features_in_: int
    _labels: Names = None  # Of the columns in `fit`. scikit-learn remembers only text.

    def predict(self, X: Any) -> Floats:
        """``X @ coef_ + intercept_``."""
        check_is_fitted(self)
        if matrix := self._lazy(X, reset=False):
            return np.asarray(
                matrix.combine(self.support_, self.coef_[self.support_]) + self.intercept_
            )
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

    def _lazy(self, X: Any, *, reset: bool) -> LazyMatrix | None:
        """A tall Dask array or frame, whose columns alone are shown to scikit-learn."""
        if not is_lazy(X) or not isinstance(matrix := as_matrix(X), LazyMatrix):
            return None
        columns = X._meta if matrix.labels else np.empty((0, matrix.n))
        validate_data(self, columns, reset=reset, skip_check_array=True)
        self.n_features_in_ = matrix.n if reset else self.n_features_in_
        self._labels = matrix.labels if reset else self._labels
        require_same_columns("X", matrix.labels, self._labels)
        if matrix.n != self.n_features_in_:
            raise ValueError(
                f"X must have the {self.n_features_in_} columns of the fit, got {matrix.n}"
            )
        return matrix

    def _kept(self) -> tuple[int, ...]:
        return checks.atoms("keep", self.keep, self.n_features_in_, self._labels)

    def _problem(self, X: Any, y: Any, weights: Any, **rules: Any) -> Problem:
        """Reduced, if that pays."""
        method = checks.choice("method", self.method, _METHODS)
        (problem,) = Problem.of_signal(
            X,
            y,
            weights=None if isinstance(weights, np.ndarray) and np.all(weights == 1) else weights,
            fit_intercept=self.fit_intercept,
            nonnegative=self.nonnegative,
            time_limit=self.time_limit,
            **({"width": self.width} if method == "solve" else {}),
            **{"keep": self._kept(), **rules},
        ).parts(method)
        return problem

    def _search(self, problem: Problem, **changed: Any) -> Path:
        options = dataclasses.replace(problem.options, **changed)
        path = run(self.method, dataclasses.replace(problem, options=options))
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
