"""What the pictures share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._optional import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def given_or_new(ax: Axes | None, **figure: Any) -> Axes:
    if ax is None:
        ax = require("matplotlib.pyplot", "plotting").subplots(layout="constrained", **figure)[1]
    return ax


def whole_numbers() -> Any:
    return require("matplotlib.ticker", "plotting").MaxNLocator(integer=True)
