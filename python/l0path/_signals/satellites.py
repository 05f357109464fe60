"""Events that only mend a slight error in the kernel.

Such an error gives satellites to every strong event. True neighbours are rarer than that.
"""

from __future__ import annotations

import numpy as np

from .._input.arrays import Floats, Indices

SLIGHT = 0.04  # An error of the shape, as a share of its root mean square.
# Of an event's height. An event must gain some thirty variances, so under this much more noise a
# satellite must mend more than a slight error, as it must in `peaks`.
_TOLERANCE = 0.007
# What the tolerance adds, over the noise's variance, for an event that may have satellites; and
# for the strongest, if a search under it is to end differently.
_STRONG, _TELLING = 0.5, 2.0
_FARTHEST = 6  # In extents, from an event to its satellites.
_MOST, _FEWEST = 0.6, 3  # The share and the number of events with satellites that make a rule.
_REACH = 2  # In extents. An error in a tail outlasts the bulk of its event.
_LEAST_VARIANCE = 1e-5  # Of the largest squared height: what far tails and the drift err by.


def tolerant_weights(
    weights: Floats, pulses: Floats, extent: float, variance: float
) -> tuple[Floats, float] | None:
    """With the kernel's error added to the noise, and the variance of a sample of weight 1; or None
    if that error would be lost in the noise.

    The error is smooth, so its variance counts once for each of the `extent` samples that share it.
    """
    squares, share, step = pulses**2, extent * _TOLERANCE**2, 1
    if share * squares.max() <= _TELLING * variance:
        return None
    while step <= _REACH * extent:  # A running maximum, by doubling.
        squares[step:] = np.maximum(squares[step:], squares[:-step])
        squares[:-step] = np.maximum(squares[:-step], squares[step:])
        step *= 2
    noise = max(variance, _LEAST_VARIANCE * squares.max()) * weights.mean()
    return weights / (1 + weights * share * squares / noise), noise


def has_satellites(
    many: Indices, few: Floats | Indices, heights: Floats, extent: float, variance: float
) -> bool:
    """Whether most strong events among the `few` stand for several of the `many`. Both ascend.

    A lone pair is taken for true: nothing tells it from one event and a wrong kernel.
    """
    strong = extent * (_TOLERANCE * heights) ** 2 > _STRONG * variance
    hosts = np.searchsorted((few[1:] + few[:-1]) / 2, many)
    is_near = abs(many - few[hosts]) < _FARTHEST * extent
    counts = np.bincount(hosts[is_near], minlength=len(few))
    split = int(np.sum(counts[strong] > 1))
    is_the_rule = split > _MOST * strong.sum() and split >= min(_FEWEST, len(few))
    return bool(is_the_rule and is_near.mean() > _MOST and len(many) > max(len(few), 2))
