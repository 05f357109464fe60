"""The regressor that is given its size, its penalty or its criterion."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._input import checks
from .._input.matrices import LazyMatrix, paired
from .._results import criteria
from .._results.path import Path
from ._base import PathRegressor


class L0Regressor(PathRegressor):
    """Best-subset regression: minimises ‖y − Xw − b‖² with few nonzero w.

    Features need no scaling. The number kept is `size` if given, or else follows from `penalty`
    if given, or else is chosen by `criterion`.

    Parameters
    ----------
    criterion, noise
        As for `l0path.Path.select`.
    size
        Keep at most this many features.
    penalty
        Minimise rss + penalty·size, with no factor ½ or 1/n_samples.
    method
        ``"solve"``, ``"exact"``, ``"l0pd"`` or ``"csbr"``.
    max_size, width, fit_intercept, keep, nonnegative, time_limit, ridge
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

    # For an estimator that was stored without them.
    noise: float | None = None
    ridge: float = 0.0

    def __init__(
        self,
        *,
        criterion: str = "auto",
        noise: float | None = None,
        size: int | None = None,
        penalty: float | None = None,
        max_size: int | None = None,
        method: str = "solve",
        width: int = 4,
        fit_intercept: bool = True,
        keep: Sequence[Any] = (),
        nonnegative: bool = False,
        time_limit: float | None = None,
        ridge: float = 0.0,
    ) -> None:
        self.criterion = criterion
        self.noise = noise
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

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> L0Regressor:
        """Search the path and choose from it."""
        checks.choice("criterion", self.criterion, criteria.CRITERIA)
        checks.noise(self.noise)
        if self.size is not None and self.penalty is not None:
            raise ValueError(
                f"size and penalty must not both be set, got {self.size} and {self.penalty}"
            )
        X, y, weights = paired(X, y=y, sample_weight=sample_weight)
        if isinstance(X, LazyMatrix):
            self._check_lazy_columns(X, reset=True)
            data = X, y, np.full(X.m, weights) if np.isscalar(weights) else weights
        else:
            data = self._training_data(X, y, weights)

        def search(**rules: Any) -> Path:
            return self._search(self._problem(*data, ridge=self.ridge, **rules))

        if self.size is not None:
            most = None if self.max_size is None else checks.integer("max_size", self.max_size)
            size = checks.integer("size", self.size, 0, most)
            path = search(max_size=size if most is None else most)
            self._adopt(path, path.at_size(size))
        elif self.penalty is not None:
            penalty = checks.nonnegative("penalty", self.penalty)
            path = search(max_size=self.max_size, min_penalty=penalty)
            covered = penalty > path.breakpoints[-1]
            self._adopt(path, path.at_penalty(penalty) if covered else path[-1])
        else:
            path = search(max_size=self.max_size)
            self._adopt(path, path.select(self.criterion, self.noise))
        return self
