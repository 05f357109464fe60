"""The rise of a decay, by trials."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._input.series import Series
from .._results.deconvolution import Deconvolution
from .._search.watch import Watch
from ..kernels import Decay
from . import events

_LEAST_RISE = 0.5  # In samples. A faster one shows in hardly any.
_TWO_DOUBLINGS = 4  # One alone may fail by chance.


class Attempt(NamedTuple):
    rise: float
    fit: Deconvolution
    messages: list[str]


def deconvolution(
    series: Series, model: events.Model, watch: Watch, threads: int, tell: events.Tell
) -> Deconvolution:
    """An unknown rise doubles until that has failed twice, and is then refined."""
    if not any(isinstance(own, Decay) and own.rise is None for own in model.kernels):
        return events.deconvolution(series, model, watch, threads, tell)
    kernel = model.kernels[0]
    if model.is_list or not isinstance(kernel, Decay):
        raise ValueError("kernel must give each rise in a list of kernels, got rise=None")

    def attempt(rise: float) -> Attempt:
        messages: list[str] = []
        own = model._replace(kernels=[Decay(kernel.tau, rise)])
        return Attempt(
            rise, events.deconvolution(series, own, watch, threads, messages.append), messages
        )

    def better(best: Attempt, rise: float) -> Attempt:
        if rise >= (kernel.tau or best.fit.kernel.tau or 0) or watch.left() == 0:
            return best
        other = attempt(rise)
        return other if _fits_better(other.fit, best.fit) else best

    best, rise = attempt(0.0), _LEAST_RISE
    while rise <= _TWO_DOUBLINGS * max(best.rise, _LEAST_RISE):
        best, rise = better(best, rise), 2 * rise
    for step in (2**0.5, 2**0.25) if best.rise else ():
        for near in best.rise * step, best.rise / step:
            best = better(best, near)
    for message in best.messages:
        tell(message)
    return best.fit


def _fits_better(fit: Deconvolution, other: Deconvolution) -> bool:
    """By BIC, on the samples that both fit, and under the same weights."""
    weights = np.minimum(fit.weights, other.weights)
    seen = weights > 0
    m = int(np.count_nonzero(seen)) or 1
    price = events.NUMBERS_AN_EVENT * math.log(m)

    def score(own: Deconvolution) -> float:
        rss = weights[seen] @ (own.y - own.fitted)[seen] ** 2 + np.finfo(float).tiny
        return m * math.log(rss) + price * (len(own.positions) + len(own.outliers))

    return score(fit) < score(other)
