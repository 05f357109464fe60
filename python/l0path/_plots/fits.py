"""Pictures of one fit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from .._input.arrays import Floats
from .axes import given_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def data_and_fit(
    x: NDArray[Any], data: Floats, fitted: Floats, xlabel: str, ax: Axes | None
) -> Axes:
    ax = given_or_new(ax)
    ax.plot(x, data, ".", color="0.65", ms=3, label="data")
    ax.plot(x, fitted, color="C0", label="fit")
    ax.set(xlabel=xlabel, ylabel="y")
    return ax


def knots(x: NDArray[Any], ax: Axes) -> None:
    ax.vlines(x, 0, 0.05, transform=ax.get_xaxis_transform(), color="C3", label="knots")


def spikes(x: NDArray[Any], base: Floats, heights: Floats, ax: Axes) -> None:
    ax.vlines(x, base, base + heights, color="C3")
    ax.plot(x, base + heights, "o", color="C3", ms=3, label="spikes")
