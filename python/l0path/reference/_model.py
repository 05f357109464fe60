"""The model that `segment`, `deconvolve` and `peaks` share: its score, and the loop."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._input.arrays import Floats
from ._searches import csbr

_MOST_ORDER = 8
_LEAST_WHITE = 0.01  # The share of the noise that is taken for white at every frequency.
_LEAST_SPREAD = 3.0  # Of the events' values, in variances of the noise.
_FIT_ROUNDS = 4  # Of least squares and the colour, in turn.


@dataclass(frozen=True)
class Model:
    """A choice of events, outliers, background and colour.

    Attributes
    ----------
    events, outliers
        Columns of A, and samples of y.
    background
        The names of the blocks that are fitted.
    order
        That of the autoregression of the noise; 0 is white.

    Examples
    --------
    >>> from l0path.reference import Model
    >>> Model(events=(20,), order=1).outliers
    ()
    """

    events: tuple[int, ...] = ()
    outliers: tuple[int, ...] = ()
    background: frozenset[str] = frozenset()
    order: int = 0


def _choice_price(k: int, n: int) -> float:
    return 2 * k * math.log(math.e * n / k) if k else 0.0


def _correlations(errors: Floats, order: int, spent: int) -> Floats:
    """Returns those at lags 0 to `order`, with the slow part that `spent` numbers have taken."""
    m = len(errors)
    sums = np.correlate(errors, errors, "full")[m - 1 : m + order] + errors @ errors * spent / m
    sums[0] *= 1 + _LEAST_WHITE
    return np.asarray(sums / sums[0])


def _whitener(correlations: Floats, m: int) -> Floats:
    """Returns the matrix that turns m errors into their innovations, each of variance 1."""
    order, rho = len(correlations) - 1, list(correlations)
    lags = np.abs(np.arange(m)[:, None] - np.arange(m))
    phi = np.linalg.solve(correlations[lags[:order, :order]], correlations[1:])
    while len(rho) < m:
        rho.append(phi @ rho[: -order - 1 : -1])
    return np.asarray(np.linalg.inv(np.linalg.cholesky(np.array(rho)[lags])), dtype=float)


class _Fit:
    """Generalised least squares under a model. `fixed` has the constant and the background."""

    def __init__(self, A: Floats, y: Floats, model: Model, blocks: Mapping[str, ArrayLike]) -> None:
        self.kept = kept = np.delete(np.arange(len(y)), list(model.outliers))
        self.fixed = np.column_stack([np.ones(len(y)), *(blocks[b] for b in model.background)])
        X = np.column_stack([A[:, list(model.events)], self.fixed])
        self.spent, self.W = X.shape[1], np.eye(len(kept))
        for _ in range(_FIT_ROUNDS if model.order else 1):
            self.values = np.linalg.lstsq(self.W @ X[kept], self.W @ y[kept], rcond=None)[0]
            self.residual = y - X @ self.values
            if model.order:
                found = _correlations(self.residual[kept], model.order, self.spent)
                self.W = _whitener(found, len(kept))


def score(
    A: ArrayLike, y: ArrayLike, model: Model, blocks: Mapping[str, ArrayLike] | None = None
) -> float:
    """Score a model of y. A constant is always fitted.

    Parameters
    ----------
    A, y
        A column for each possible event, and the samples.
    model
        The choice to score.
    blocks
        The columns of each background that the model may name.

    Returns
    -------
    float
        −2 log likelihood plus the prices. Lower is better.

    Examples
    --------
    >>> import numpy as np
    >>> from l0path.reference import Model, score
    >>> A, y = np.tri(40), np.repeat([0, 5], 20) + np.random.default_rng(0).normal(size=40)
    >>> score(A, y, Model(events=(20,))) < score(A, y, Model())
    True
    """
    A, y = np.asarray(A, dtype=float), np.asarray(y, dtype=float)
    fit, k, m = _Fit(A, y, model, blocks or {}), len(model.events), len(y)
    W, kept = fit.W, fit.kept
    rss = np.sum((W @ fit.residual[kept]) ** 2)
    variance = rss / (len(kept) - fit.spent)
    total = rss / variance + np.sum(np.log(variance / np.diag(W) ** 2))

    # An outlier has a variance of its own: its square, or that of an innovation if that is more.
    squares = np.maximum(fit.residual[list(model.outliers)] ** 2, variance / W[-1, -1] ** 2)
    total += np.sum(np.log(squares) + 3) + _choice_price(len(squares), m)

    if k:  # The values are Gaussian, with the spread that is likeliest; the choice of that costs 4.
        curve, flat = W @ A[kept][:, list(model.events)] @ fit.values[:k], W.sum(axis=1)
        gain = (curve @ curve - (curve @ flat) ** 2 / (flat @ flat)) / variance
        total += _choice_price(k, A.shape[1]) + k * (1 + math.log(max(gain / k, _LEAST_SPREAD))) + 4
    return float(total + (fit.fixed.shape[1] - 1 + model.order) * math.log(m))


def _proposals(
    A: Floats, y: Floats, model: Model, blocks: Mapping[str, ArrayLike]
) -> Iterator[Model]:
    """Yields models that differ in one part, each with every support on a new path of events."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(y, 2, "reflect"), 5)
    suspects = np.argsort(-abs(y - np.median(windows, axis=1))).tolist()
    q = len(model.outliers)
    others = [
        *(dataclasses.replace(model, background=model.background ^ {name}) for name in blocks),
        *(dataclasses.replace(model, order=p) for p in (model.order - 1, model.order + 1)),
        *(dataclasses.replace(model, outliers=tuple(suspects[:n])) for n in (max(q - 1, 0), q + 1)),
    ]
    for other in model, *others:
        if 0 <= other.order <= _MOST_ORDER:
            fit = _Fit(A, y, other, blocks)
            atoms, response, fixed = (fit.W @ own[fit.kept] for own in (A, y, fit.fixed))
            for found in csbr(atoms, response, covariates=fixed, max_size=len(model.events) + 5):
                yield dataclasses.replace(other, events=tuple(found.support.tolist()))


def decompose(A: ArrayLike, y: ArrayLike, blocks: Mapping[str, ArrayLike] | None = None) -> Model:
    """Descend on `score`, from a model with nothing in it, until no proposal lowers that.

    Parameters
    ----------
    A, y, blocks
        As for `score`.

    Returns
    -------
    Model
        The last model.

    Examples
    --------
    >>> import numpy as np
    >>> from l0path.reference import decompose
    >>> y = np.repeat([0, 5], 20) + np.random.default_rng(0).normal(size=40)
    >>> decompose(np.tri(40), y).events
    (20,)
    """
    A, y, blocks = np.asarray(A, dtype=float), np.asarray(y, dtype=float), blocks or {}
    model = Model()
    while True:
        rivals = dict.fromkeys([model, *_proposals(A, y, model, blocks)])
        best = min(rivals, key=lambda rival: score(A, y, rival, blocks))
        if best == model:
            return dataclasses.replace(model, outliers=tuple(sorted(model.outliers)))
        model = best
