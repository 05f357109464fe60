"""What the pictures share."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._optional import require
from .._types import Axes


def given_or_new(ax: Axes | None, **figure: Any) -> Axes:
    if ax is None:
        ax = require("matplotlib.pyplot", "plotting").subplots(layout="constrained", **figure)[1]
    return ax


def stacked(given: Any, count: int) -> Any:
    """An array of so many axes, one above the other, for signals that share their x."""
    if given is None:
        size = 9, max(3.4, 0.6 + 1.3 * count)
        pyplot = require("matplotlib.pyplot", "plotting")
        given = pyplot.subplots(count, sharex=True, layout="constrained", figsize=size)[1]
    if np.size(given) != count:
        raise ValueError(f"ax must hold {count} axes, one for each panel, got {np.size(given)}")
    return np.ravel(given)


def with_strip(given: Any) -> Any:
    """An array of the main axes and a low strip beneath; or of the one that is given."""
    if given is None:
        pyplot = require("matplotlib.pyplot", "plotting")
        layout = {"layout": "constrained", "figsize": (9, 4.4), "height_ratios": (4, 1)}
        given = pyplot.subplots(2, sharex=True, **layout)[1]
    if np.size(given) not in (1, 2):
        raise ValueError(f"ax must hold 1 or 2 axes, got {np.size(given)}")
    return np.ravel(given)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def whole_numbers() -> Any:
    return require("matplotlib.ticker", "plotting").MaxNLocator(integer=True)
