"""The classifier."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, column_or_1d

from .._input.arrays import Floats
from .._input.data import read
from .._input.pairing import together
from .._types import Integer, Real
from ._base import PathEstimator
from ._choice import Choosing
from ._tables import by_position


class L0Classifier(Choosing, ClassifierMixin, PathEstimator):  # type: ignore[misc]
    """Best-subset logistic regression: minimises the deviance with few nonzero coefficients.

    Features need no scaling. Of more than two classes, each is fitted against the rest, with
    features of its own.

    Parameters
    ----------
    criterion, size, penalty
        As for `L0Regressor`, with the deviance in place of the rss.
    method
        ``"solve"``, ``"l0pd"`` or ``"csbr"``.
    max_size, width, fit_intercept, keep, nonnegative, time_limit, ridge, bounds
        As for `l0path.solve` with ``loss="logistic"``.

    Attributes
    ----------
    classes_
        The labels, sorted.
    coef_, intercept_
        The log of the odds, with one row for two classes, and otherwise a row for each. Row j is
        column j of `to_frame`, and is for ``classes_[j]``; of two classes, the one row is for the
        second.
    support_, path_
        The selected columns, and the `l0path.Path` that they were chosen from. For more than two
        classes, they are lists.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from l0path.sklearn import L0Classifier
    >>> X, y = load_breast_cancer(return_X_y=True, as_frame=True)
    >>> model = L0Classifier(size=3).fit(X, y)
    >>> print(list(X.columns[model.support_]), round(model.score(X, y), 2))
    ['worst texture', 'worst area', 'worst concave points'] 0.97
    """

    def __init__(
        self,
        *,
        criterion: str = "auto",
        size: Integer | None = None,
        penalty: Real | None = None,
        max_size: Integer | None = None,
        method: str = "solve",
        width: Integer = 4,
        fit_intercept: bool = True,
        keep: Sequence[Any] = (),
        nonnegative: bool = False,
        time_limit: Real | None = None,
        ridge: Real | None = None,
        bounds: tuple[Any, Any] | None = None,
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
        self.ridge = ridge
        self.bounds = bounds

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> L0Classifier:
        """Search a path for each class, or one for two classes, and choose from it."""
        rules = {"ridge": self.ridge, "loss": "logistic", "bounds": self.bounds, **self._rules()}
        labels = column_or_1d(y, warn=True)
        check_classification_targets(
            check_array(labels, ensure_2d=False, dtype=None, input_name="y")
        )
        classes, codes = np.unique(labels, return_inverse=True)
        given = by_position(X=read("X", X), y=codes, sample_weight=sample_weight)
        X, y, weights = self._training_data(*together(**given))
        seen = np.unique(codes[weights > 0]).astype(np.intp)
        if len(seen) < 2:
            raise ValueError(f"y must have two classes or more, got one class: {classes[seen[0]]}")
        targets = (codes[:, None] == (seen[1:] if len(seen) == 2 else seen)).astype(float)
        problems = self._problems(X, targets[:, 0] if len(seen) == 2 else targets, weights, **rules)
        self._adopt(
            [self._fitted(path, self._choice(path)) for path in map(self._search, problems)]
        )
        self.classes_ = classes[seen]
        self.coef_, self.intercept_ = np.atleast_2d(self.coef_), np.atleast_1d(self.intercept_)
        return self

    def decision_function(self, X: Any) -> Floats:
        """The log of the odds of the second of two classes, or of each class against the rest."""
        scores = self._linear(X)
        return scores[:, 0] if len(self.classes_) == 2 else scores

    def predict_log_proba(self, X: Any) -> Floats:
        """The logarithm of `predict_proba`."""
        scores = self.decision_function(X)
        logs = -np.logaddexp(0, -(np.c_[-scores, scores] if scores.ndim == 1 else scores))
        return np.asarray(logs - np.logaddexp.reduce(logs, axis=1, keepdims=True))

    def predict_proba(self, X: Any) -> Floats:
        """A column for each of `classes_`. Each row is scaled to sum to 1."""
        return np.exp(self.predict_log_proba(X))

    def predict(self, X: Any) -> Any:
        """The most probable class."""
        scores = self.decision_function(X)
        return self.classes_[(scores > 0).astype(np.intp) if scores.ndim == 1 else scores.argmax(1)]
