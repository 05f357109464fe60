"""Pictures of one fit."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats
from .._types import Axes
from .axes import given_or_new

_COLOURS = 10  # That matplotlib tells apart.


def kind_of(atoms: list[Floats]) -> str:
    """ "pulses" if each is local, "curves" if each is smooth, and otherwise "variables"."""
    if not np.isfinite(atoms).all():
        return "variables"
    if all(map(_is_local, atoms)):
        return "pulses"
    return "curves" if all(map(_is_smooth, atoms)) else "variables"


def _is_local(atom: Floats) -> bool:
    """Nine tenths of its energy lie within half of the rows."""
    energy = np.cumsum((atom / (np.abs(atom).max() or 1)) ** 2)
    first, last = np.searchsorted(energy, np.array([0.05, 0.95]) * energy[-1])
    return bool(2 * (last - first) < len(atom))


def _is_smooth(atom: Floats) -> bool:
    """Neighbouring entries have a correlation above a half."""
    return bool(np.sum(np.diff(atom) ** 2) <= np.sum((atom - atom.mean()) ** 2))


def data_against_fit(data: Floats, fitted: Floats, ax: Axes | None) -> Axes:
    ax = given_or_new(ax)
    ax.plot(fitted, data, ".", color="0.45", ms=4, label="data", rasterized=len(data) > 10_000)
    ends = np.nanmin([fitted, data]), np.nanmax([fitted, data])
    ax.plot(ends, ends, color="C0", label="fit")
    ax.set(xlabel="fitted", ylabel="y")
    ax.legend(loc="upper left")
    return ax


def data_and_fit(x: NDArray[Any], data: Floats, fitted: Floats, xlabel: str, ax: Axes) -> Axes:
    ax.plot(x, data, ".", color="0.65", ms=3, label="data")
    ax.plot(x, fitted, color="C0", label="fit")
    ax.set(xlabel=xlabel, ylabel="y")
    return ax


def several_fits(
    x: NDArray[Any], data: Floats, fitted: Floats, names: list[str], xlabel: str, ax: Axes
) -> Axes:
    """A colour for each of the first columns."""
    for j, name in enumerate(names[:_COLOURS]):
        ax.plot(x, data[:, j], ".", color=f"C{j}", ms=3, alpha=0.4)
        ax.plot(x, fitted[:, j], color=f"C{j}", label=name)
    ax.set(xlabel=xlabel, ylabel="y")
    ax.legend(loc="upper right")
    return ax


def knots(x: NDArray[Any], ax: Axes) -> None:
    ax.vlines(x, 0, 0.05, transform=ax.get_xaxis_transform(), color="C3", label="knots")


def spikes(x: NDArray[Any], base: Floats, heights: Floats, ax: Axes) -> None:
    ax.vlines(x, base, base + heights, color="C3")
    ax.plot(x, base + heights, "o", color="C3", ms=3, label="spikes")
