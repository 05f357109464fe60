"""The regressor that is given its size, its penalty or its criterion."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._input import checks
from .._input.data import read
from .._input.lazy import Chunks, streamed
from .._input.pairing import together
from .._types import Integer, Real
from ._base import PathRegressor
from ._choice import Choosing
from ._tables import by_position


class L0Regressor(Choosing, PathRegressor):
    """Best-subset regression: minimises ‖y − Xw − b‖² with few nonzero w.

    Features need no scaling. Give a `size` or a `penalty`; with neither, `criterion` chooses the
    number of features.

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
    max_size, width, fit_intercept, keep, nonnegative, time_limit, ridge, bounds
        As for `l0path.solve`. ``ridge=None`` takes that function's default for the loss. A search
        that the time limit ends gives a ``ConvergenceWarning``.
    loss
        ``"squared"``, or ``"poisson"`` for counts, whose mean is exp(Xw + b).
    shared
        For a two-dimensional y: all targets take the same features. Otherwise each is fitted alone.
    feature_groups
        A label for each feature: those of one label enter together, and count as one. ``"auto"``
        makes each categorical or text column of a data frame a group of dummies. A column with more
        categories than half the rows is then left out, with a warning, and `predict` refuses a new
        category in a column that the model uses.

    Attributes
    ----------
    coef_, intercept_
        The model, with a row for each of several targets. With dummies, `coef_` has a column for
        each name in ``path_.atom_names``.
    support_, groups_
        The indices of the selected columns of `coef_`, and the labels of their groups.
    path_
        The `l0path.Path` that the model was chosen from. For targets that are fitted alone, the
        last three are lists.

    Notes
    -----
    X may be sparse. As is usual in scikit-learn, row labels are ignored. A row of weight 0 may hold
    NaN.

    A weight is a precision, so a criterion counts its row once, and the choice does not depend on
    the scale of the weights. With a criterion the estimator therefore fails scikit-learn's two
    checks that a weight equals a repeated row. With a size or a penalty it passes every check.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from l0path.sklearn import L0Regressor
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> list(X.columns[L0Regressor().fit(X, y).support_])
    ['sex', 'bmi', 'bp', 's3', 's5']
    """

    # For an estimator that was stored without them.
    ridge: Real | None = 0.0
    bounds: tuple[Any, Any] | None = None

    def __init__(
        self,
        *,
        criterion: str = "auto",
        noise: Real | None = None,
        size: Integer | None = None,
        penalty: Real | None = None,
        max_size: Integer | None = None,
        method: str = "solve",
        width: Integer = 4,
        fit_intercept: bool = True,
        keep: Sequence[Any] = (),
        nonnegative: bool = False,
        time_limit: Real | None = None,
        ridge: Real | None = 0.0,
        shared: bool = False,
        feature_groups: Any = None,
        loss: str = "squared",
        bounds: tuple[Any, Any] | None = None,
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
        self.shared = shared
        self.feature_groups = feature_groups
        self.loss = loss
        self.bounds = bounds

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self.loss == "poisson"
        return tags

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> L0Regressor:
        """Search the path and choose from it."""
        loss = checks.choice("loss", self.loss, ("squared", "poisson"))
        rules = {"ridge": self.ridge, "loss": loss, "bounds": self.bounds, **self._rules()}
        # Dummies are made in memory, and so is a fit of counts.
        pair = together if self._finds_groups() or loss != "squared" else streamed
        X, y, weights = pair(**by_position(X=read("X", X), y=y, sample_weight=sample_weight))
        if isinstance(X, Chunks):
            self._check_lazy_columns(X, reset=True)
            data = X, y, weights and self._for_each_row(weights, X.shape[0])
        else:
            data = self._training_data(X, y, weights)
        paths = map(self._search, self._problems(*data, **rules))
        self._adopt([self._fitted(path, self._choice(path)) for path in paths])
        return self
