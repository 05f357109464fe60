"""Pictures of a segmented series and of a deconvolved trace."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats, Indices
from .._optional import require
from .axes import given_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Points = NDArray[Any]


def pieces(
    x: Points,
    y: Floats,
    fitted: Floats,
    changes: Indices,
    continuous: bool,
    names: tuple[str, str],
    ax: Axes | None,
) -> Axes:
    ax = _data(x, y, names, ax)
    label = f"{len(changes)} change{'s' * (len(changes) != 1)}"
    if continuous:
        ax.plot(x, fitted, color="C0", label="fit")
        ax.plot(x[changes], fitted[changes], "o", color="C3", ms=4, label=label)
    else:
        broken = np.insert(x, changes, x[changes]), np.insert(fitted, changes, np.nan)
        ax.plot(*broken, color="C0", lw=2, label="fit")
        firsts, lasts = np.append(0, changes), np.append(changes, len(x)) - 1
        if (alone := firsts[x[firsts] == x[lasts]]).size:  # A line cannot show these pieces.
            ax.plot(x[alone], fitted[alone], "_", color="C0", ms=6, mew=2)
        style: dict[str, Any] = {"color": "C3", "lw": 0.8, "linestyle": ":", "label": label}
        ax.vlines(x[changes], 0, 1, transform=ax.get_xaxis_transform(), **style)
    return _with_legend(ax)


def events(
    x: Points,
    y: Floats,
    fitted: Floats,
    baseline: Floats,
    places: Points,
    feet: Floats,
    heights: Floats,
    names: tuple[str, str],
    ax: Axes | None,
) -> Axes:
    ax = _data(x, y, names, ax)
    ax.plot(x, fitted, color="C0", lw=1, label="fit")
    ax.plot(x, baseline, "--", color="0.2", lw=1, label="baseline")
    label = f"{len(places)} event{'s' * (len(places) != 1)}"
    ax.vlines(places, feet, feet + heights, color="C3", lw=0.8, zorder=3)
    size = 3.5 if len(places) < 100 else 1.5
    ax.plot(places, feet + heights, "o", color="C3", ms=size, label=label)
    return _with_legend(ax)


def _data(x: Points, y: Floats, names: tuple[str, str], ax: Axes | None) -> Axes:
    ax = given_or_new(ax, figsize=(9, 3.4))
    ax.plot(
        x,
        y,
        ".",
        color="0.7",
        ms=3 if len(y) < 2000 else 1.5,
        label="data",
        rasterized=len(y) > 10_000,
    )
    ax.set(xlabel=names[0], ylabel=names[1])
    ax.spines[["top", "right"]].set_visible(False)
    if x.dtype.kind == "M":
        concise = require("matplotlib.dates", "plotting").ConciseDateFormatter
        ax.xaxis.set_major_formatter(concise(ax.xaxis.get_major_locator()))
    return ax


def _with_legend(ax: Axes) -> Axes:
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=4, frameon=False, borderaxespad=0)
    return ax
