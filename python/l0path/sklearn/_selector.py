"""The transformer that keeps the features which an estimator selects."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, MetaEstimatorMixin, clone
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted

from ._base import PathEstimator
from ._regressor import L0Regressor


class L0Selector(MetaEstimatorMixin, SelectorMixin, BaseEstimator):  # type: ignore[misc]
    """Keeps exactly the features that an estimator of this module selects.

    Use it in place of ``SelectFromModel``, whose default threshold drops small coefficients. A
    categorical column is kept whole, and so is a feature that any target or class uses.

    Parameters
    ----------
    estimator
        An `L0Regressor`, `L0RegressorCV` or `L0Classifier`. The default is ``L0Regressor()``.

    Attributes
    ----------
    estimator_
        The fitted copy of `estimator`.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from l0path.sklearn import L0Selector
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> print(L0Selector().fit(X, y).get_feature_names_out())
    ['sex' 'bmi' 'bp' 's3' 's5']
    """

    def __init__(self, estimator: Any = None) -> None:
        self.estimator = estimator

    def fit(self, X: Any, y: Any, sample_weight: Any = None, **keywords: Any) -> L0Selector:
        """Fit a copy of the estimator with these arguments, and return the selector."""
        estimator = L0Regressor() if self.estimator is None else self.estimator
        if not isinstance(estimator, PathEstimator):
            raise TypeError(
                "estimator must be an L0Regressor, L0RegressorCV or L0Classifier, "
                f"got {estimator!r}"
            )
        self.estimator_: PathEstimator = clone(estimator).fit(X, y, sample_weight, **keywords)
        return self

    @property
    def n_features_in_(self) -> int:
        """The number of columns of X in `fit`."""
        return self.estimator_.n_features_in_

    @property
    def feature_names_in_(self) -> Any:
        """The names of those columns, if X was a data frame."""
        return self.estimator_.feature_names_in_

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self.estimator_._selected()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.target_tags.required = True
        return tags
