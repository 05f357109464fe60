"""What the estimators that select variables share."""

from __future__ import annotations

import copy
import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_array, check_is_fitted, check_X_y, validate_data

from .._input import checks
from .._input.arrays import Floats, Indices
from .._input.bounds import require_labels
from .._input.data import Data, Units, read
from .._input.groups import Groups
from .._input.labels import Names, require_same_columns
from .._input.lazy import Chunks, streamed
from .._input.options import check_weights
from .._input.pairing import together
from .._input.problem import Problem
from .._optional import require
from .._results.path import Path
from .._results.solution import Solution, mean_of
from .._search.engine import run
from .._search.watch import Watch
from .._types import DataFrame
from .._warn import warn
from . import _dummies
from ._tables import by_position, numbers, unweighted

_METHODS = ("solve", "csbr", "l0pd", "exact")
_ACCEPTED = {"accept_sparse": ("csr", "csc"), "dtype": np.float64}


Fitted = dict[str, Any]  # The attributes that one search gives an estimator.


class PathEstimator(BaseEstimator):  # type: ignore[misc]
    """Fits a path and adopts one of its solutions, for each target or for all together."""

    n_features_in_: int
    coef_: Floats
    intercept_: Any
    # For an estimator that was stored without them.
    shared: bool = False
    feature_groups: Any = None
    _labels: Names = None  # Of the columns in `fit`. scikit-learn remembers only text.
    _names: Names = None  # The same, unless they are just the positions.
    _units: Units = ()
    _categories: _dummies.Categories | None = None

    def _linear(self, X: Any) -> Floats:
        check_is_fitted(self)
        (X,) = self._read(X=X)
        if isinstance(X, Chunks):
            return np.asarray(together(X=self._lazy_prediction(X))[0].array)
        return self._predict(X)

    def to_frame(self) -> DataFrame:
        """A pandas table of the coefficients that are not 0, with a column for each target."""
        check_is_fitted(self)
        path = self.path_[0] if isinstance(self.path_, list) else self.path_
        used, values = self._used(), self.coef_.T
        names = [path.atom_names[j] for j in used] if path.atom_names else used
        columns = ["coef"] if values.ndim == 1 else None
        return require("pandas", "to_frame()").DataFrame(values[used], names, columns)

    def _read(self, X: Any, **others: Any) -> list[Any]:
        """A tall Dask X stays lazy, unless it needs dummies, which are made in memory."""
        given = by_position(X=read("X", X), **others)
        return together(**given) if self._categories else streamed(**given)

    def _predict(self, data: Data, unused: Any = False) -> Floats:
        if labels := data.labels:
            validate_data(self, data.source, reset=False, skip_check_array=True)
            require_same_columns("X", labels, self._labels)
        data = data.in_units(self._units)
        unread = ~self._selected()
        if self._categories:
            X = _dummies.coded(data, self._categories, unused, set(np.flatnonzero(unread)))
        elif labels:
            X = check_array(numbers(data, unused | unread[None]), estimator=self, **_ACCEPTED)
        else:  # scikit-learn requires that NaN anywhere in a bare array is refused.
            X = validate_data(self, numbers(data, unused), reset=False, **_ACCEPTED)
        return np.asarray(X @ self.coef_.T + self.intercept_)

    def _used(self) -> Indices:
        """The columns of `coef_` that any target reads."""
        return np.flatnonzero(np.atleast_2d(self.coef_).any(axis=0))

    def _selected(self) -> NDArray[np.bool_]:
        """Marks the columns of X that any target reads."""
        return np.isin(np.arange(self.n_features_in_), self._owners()[self._used()])

    def _owners(self) -> Indices:
        """The column of X that each of `coef_`'s comes from."""
        return _dummies.owners(self._categories or {}, self.n_features_in_)

    def _lazy_prediction(self, X: Chunks, counted: bool = True) -> Any:
        self._check_lazy_columns(X, reset=False)
        return X.product(self._used(), self.coef_.T[self._used()], counted) + self.intercept_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _training_data(
        self, data: Data, targets: Data | None, weights: Data | None
    ) -> tuple[Any, Floats, Floats]:
        self._remember_columns(data)
        unused = unweighted(weights)
        y = numbers(targets, unused)
        wanted = {"y_numeric": True, "multi_output": self._has_many_targets(y), **_ACCEPTED}
        if self._labels:
            validate_data(self, data.source, y, skip_check_array=True)
            if self._finds_groups():
                self._categories = _dummies.categories_of(data, unused)
            categories = self._categories
            X = _dummies.coded(data, categories, unused) if categories else numbers(data, unused)
            X, y = check_X_y(X, y, estimator=self, **wanted)
        else:
            X, y = validate_data(self, numbers(data, unused), y, **wanted)
        y = read("y", y).floats()
        given = np.ones(len(y)) if weights is None else self._for_each_row(weights, len(y))
        return X, y, check_weights("sample_weight", given, len(y))

    def _remember_columns(self, X: Data) -> None:
        self._labels, self._names, self._units, self._categories = X.labels, X.names, X.units, None

    @staticmethod
    def _for_each_row(weights: Data, m: int) -> Any:
        return weights if weights.shape else np.full(m, weights.floats())

    def _has_many_targets(self, y: Any) -> bool:
        """A single column is one plain target, unless it is to be shared."""
        shape = read("y", y).shape
        return len(shape) == 2 and (checks.flag("shared", self.shared) or shape[1] != 1)

    def _finds_groups(self) -> bool:
        is_text = isinstance(self.feature_groups, str)
        return is_text and bool(checks.choice("feature_groups", self.feature_groups, ["auto"]))

    def _check_lazy_columns(self, X: Chunks, *, reset: bool) -> None:
        """Of a tall Dask array or frame, scikit-learn is shown the columns alone."""
        columns = X.source._meta if X.labels else np.empty((0, X.width))
        validate_data(self, columns, reset=reset, skip_check_array=True)
        if reset:
            self.n_features_in_ = X.width
            self._remember_columns(X)
        require_same_columns("X", X.labels, self._labels)
        if X.width != self.n_features_in_:
            raise ValueError(
                f"X must have the {self.n_features_in_} columns of the fit, got {X.width}"
            )

    def _kept(self) -> tuple[int, ...]:
        kept = checks.atoms("keep", self.keep, self.n_features_in_, self._labels)
        return tuple(np.flatnonzero(np.isin(self._owners(), kept)).tolist())

    def _groups(self) -> Groups | None:
        labels = self.feature_groups
        if self._categories and self._labels:
            labels = [self._labels[j] for j in self._owners()]
        elif labels is None or self._finds_groups():
            return None
        return Groups.of("feature_groups", labels, len(self._owners()), self._labels)

    def _problems(self, X: Any, y: Any, weights: Any, **rules: Any) -> list[Problem]:
        """One for each search, and reduced if that pays."""
        method = checks.choice("method", self.method, _METHODS)
        for side in rules["bounds"] if isinstance(rules.get("bounds"), tuple | list) else ():
            require_labels("bounds", side, self._names)
        many, shared = self._has_many_targets(y), checks.flag("shared", self.shared)
        whole = (Problem.of_signals if many and not shared else Problem.of_signal)(
            X,
            y,
            weights=None if isinstance(weights, np.ndarray) and np.all(weights == 1) else weights,
            fit_intercept=self.fit_intercept,
            nonnegative=self.nonnegative,
            time_limit=self.time_limit,
            groups=self._groups(),
            shared=many and shared,
            **({"width": self.width} if method == "solve" else {}),
            **{"keep": self._kept(), **rules},
        )
        if shared:
            return whole.parts(method)
        return [
            dataclasses.replace(part, **part.signals(slice(j, j + 1)))
            for part in whole.parts(method)
            for j in range(part.Y.shape[1])
        ]

    def _search(
        self, problem: Problem, method: str = "", watch: Watch | None = None, **changed: Any
    ) -> Path:
        options = dataclasses.replace(problem.options, **changed)
        path = run(
            method or self.method, dataclasses.replace(problem, options=options), watch=watch
        )
        names: Any = self._names
        if self._categories and self._labels:
            names = _dummies.names(self._categories, self._labels)
        return path if names is None else dataclasses.replace(path, atom_names=tuple(names))

    def _fitted(self, path: Path, solution: Solution, *other_paths: Path) -> Fitted:
        if any(each.stop_reason == "time_limit" for each in (path, *other_paths)):
            warn(
                f"time_limit={self.time_limit} ended a search before it had finished, so a better "
                "model may exist: raise time_limit",
                ConvergenceWarning,
            )
        return {
            "path_": path,
            "coef_": solution.coef.T,
            "intercept_": copy.copy(solution.intercept),
            "support_": solution.support.copy(),
            "groups_": solution.groups,
        }

    def _adopt(self, fits: list[Fitted]) -> None:
        """Of several targets, numbers become arrays and the other attributes lists."""
        for name, first in fits[0].items():
            each = [fit[name] for fit in fits]
            is_array = name == "coef_" or np.isscalar(first)
            setattr(self, name, first if len(fits) == 1 else np.array(each) if is_array else each)


class PathRegressor(MultiOutputMixin, RegressorMixin, PathEstimator):  # type: ignore[misc]
    """Predicts the mean of y."""

    loss: str = "squared"  # For an estimator that has no such parameter, or was stored without it.

    def predict(self, X: Any) -> Floats:
        """``X @ coef_.T + intercept_``, or its exponential for counts.

        A data frame may have NaN in the unselected columns.
        """
        return mean_of(self._linear(X), self.loss)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The R² of the predictions; of several targets, its mean."""
        check_is_fitted(self)
        X, y, weights = self._read(X=X, y=y, sample_weight=sample_weight)
        if isinstance(X, Chunks):
            lazy = self._lazy_prediction(X, counted=weights is None)
            rows = by_position(X=lazy, y=y and y.source, sample_weight=weights and weights.source)
            computed, y, weights = together(**rows)
            predicted = numbers(computed, unweighted(weights))
        else:
            predicted = self._predict(X, unweighted(weights))
        y, weights = numbers(y, unweighted(weights)), numbers(weights)
        return float(r2_score(y, mean_of(predicted, self.loss), sample_weight=weights))
