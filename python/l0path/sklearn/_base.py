"""What the regressors share."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from .._input import checks
from .._input.arrays import Floats, as_floats, column_names, require_finite
from .._input.options import check_weights
from .._results.path import Path
from .._results.solution import Solution
from .._search import csbr, l0pd, solve

_SEARCHES: dict[str, Callable[..., Path]] = {"solve": solve, "csbr": csbr, "l0pd": l0pd}


class PathRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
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
        search = _SEARCHES[checks.choice("method", self.method, _SEARCHES)]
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
