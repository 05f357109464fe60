"""What the regressors share."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_array, check_is_fitted, check_X_y, validate_data

from .._input import checks
from .._input.arrays import Floats, as_floats
from .._input.labels import Names, column_labels, require_same_columns
from .._input.matrices import LazyMatrix, paired
from .._input.options import check_weights
from .._input.pairing import together
from .._input.problem import Problem
from .._results.path import Path
from .._results.solution import Solution
from .._search.engine import run
from .._search.watch import Watch
from .._warn import warn
from ._tables import numbers, unweighted

_METHODS = ("solve", "csbr", "l0pd", "exact")
_ACCEPTED = {"accept_sparse": ("csr", "csc"), "dtype": np.float64}


class PathRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Fits a path and adopts one of its solutions."""

    n_features_in_: int
    _labels: Names = None  # Of the columns in `fit`. scikit-learn remembers only text.

    def predict(self, X: Any) -> Floats:
        """``X @ coef_ + intercept_``. A data frame may have NaN in the unselected columns."""
        check_is_fitted(self)
        return self._predict(paired(X)[0])

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The R² of the predictions."""
        check_is_fitted(self)
        X, y, weights = paired(X, y=y, sample_weight=sample_weight)
        if isinstance(X, LazyMatrix):
            self._check_lazy_columns(X, reset=False)
            product = X.source.product(self.support_, self.coef_[self.support_], weights is None)
            product, y, weights = together(X=product, y=y, sample_weight=weights)
            predicted = numbers("X", product + self.intercept_, unweighted(weights))
        else:
            predicted = self._predict(X, unweighted(weights))
        y, weights = numbers("y", y, unweighted(weights)), numbers("sample_weight", weights)
        return float(r2_score(y, predicted, sample_weight=weights))

    def _predict(self, X: Any, unused: Any = False) -> Floats:
        if isinstance(X, LazyMatrix):
            self._check_lazy_columns(X, reset=False)
            return np.asarray(X.combine(self.support_, self.coef_[self.support_]) + self.intercept_)
        if column_labels(X):
            validate_data(self, X, reset=False, skip_check_array=True)
            require_same_columns("X", column_labels(X), self._labels)
            # scikit-learn requires that NaN anywhere in a bare array is refused.
            unused = unused | ~np.isin(np.arange(self.n_features_in_), self.support_)[None]
            X = check_array(numbers("X", X, unused), estimator=self, **_ACCEPTED)
        else:
            X = validate_data(self, numbers("X", X, unused), reset=False, **_ACCEPTED)
        return np.asarray(X @ self.coef_ + self.intercept_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _training_data(self, X: Any, y: Any, sample_weight: Any) -> tuple[Any, Floats, Floats]:
        unused = unweighted(sample_weight)
        y, self._labels = numbers("y", y, unused), column_labels(X)
        if self._labels:
            validate_data(self, X, y, skip_check_array=True)
            X, y = check_X_y(
                numbers("X", X, unused), y, y_numeric=True, estimator=self, **_ACCEPTED
            )
        else:
            X, y = validate_data(self, numbers("X", X, unused), y, y_numeric=True, **_ACCEPTED)
        if sample_weight is None or np.isscalar(sample_weight):
            sample_weight = np.full(len(y), 1.0 if sample_weight is None else sample_weight)
        return X, as_floats("y", y), check_weights("sample_weight", sample_weight, len(y))

    def _check_lazy_columns(self, matrix: LazyMatrix, *, reset: bool) -> None:
        """Of a tall Dask array or frame, scikit-learn is shown the columns alone."""
        columns = matrix.source.table._meta if matrix.labels else np.empty((0, matrix.n))
        validate_data(self, columns, reset=reset, skip_check_array=True)
        self.n_features_in_ = matrix.n if reset else self.n_features_in_
        self._labels = matrix.labels if reset else self._labels
        require_same_columns("X", matrix.labels, self._labels)
        if matrix.n != self.n_features_in_:
            raise ValueError(
                f"X must have the {self.n_features_in_} columns of the fit, got {matrix.n}"
            )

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

    def _search(self, problem: Problem, watch: Watch | None = None, **changed: Any) -> Path:
        options = dataclasses.replace(problem.options, **changed)
        path = run(self.method, dataclasses.replace(problem, options=options), watch=watch)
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
