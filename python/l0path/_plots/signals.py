"""Pictures of a segmented series, a deconvolved trace and a spectrum."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats, Indices
from .._types import Axes
from .axes import counted

Points = NDArray[Any]


def data(x: Points, y: Floats, aside: NDArray[np.bool_], names: tuple[str, str], ax: Axes) -> None:
    """An outlier far beyond the other samples is drawn at the edge, and does not flatten them."""
    size, many = 3 if len(y) < 2000 else 1.5, len(y) > 10_000
    ax.plot(x, np.where(aside, np.nan, y), ".", color="0.7", ms=size, label="data", rasterized=many)
    if (aside := aside & ~np.isnan(y)).any():
        low, high = np.nanmin(y[~aside]), np.nanmax(y[~aside])
        margin = (high - low) / 2 or np.inf
        shown = np.clip(y[aside], low - margin, high + margin)
        for marker, own in (
            ("x", shown == y[aside]),
            ("^", shown < y[aside]),
            ("v", shown > y[aside]),
        ):
            if own.any():
                ax.plot(x[aside][own], shown[own], marker, color="C1", ms=4, label="outliers")
    ax.set(xlabel=names[0], ylabel=names[1])
    ax.spines[["top", "right"]].set_visible(False)


def pieces(x: Points, fitted: Floats, changes: Indices, ax: Axes) -> None:
    broken = np.insert(x, changes, x[changes]), np.insert(fitted, changes, np.nan)
    ax.plot(*broken, color="C0", lw=2, label="fit")
    firsts, lasts = np.append(0, changes), np.append(changes, len(x)) - 1
    if (alone := firsts[x[firsts] == x[lasts]]).size:  # A line cannot show these pieces.
        ax.plot(x[alone], fitted[alone], "_", color="C0", ms=6, mew=2)
    label = counted(len(changes), "change")
    style: dict[str, Any] = {"color": "C3", "lw": 0.8, "linestyle": ":", "label": label}
    ax.vlines(x[changes], 0, 1, transform=ax.get_xaxis_transform(), **style)


def spline(x: Points, fitted: Floats, corners: Points, heights: Floats, ax: Axes) -> None:
    order = np.argsort(points := np.append(x, corners), kind="stable")
    ax.plot(points[order], np.append(fitted, heights)[order], color="C0", label="fit")
    ax.plot(corners, heights, "o", color="C3", ms=4, label=counted(len(corners), "change"))


def intervals(x: Points, ends: Indices, ax: Axes) -> None:
    """Shades the intervals that span more than one sample."""
    if (wide := ends[ends[:, 0] < ends[:, 1]]).size:
        rows = wide[:, [0, 1, 1]].ravel()  # Every third point parts two bands.
        style: dict[str, Any] = {"color": "C3", "alpha": 0.15, "lw": 0, "label": "95% intervals"}
        shown = np.arange(len(rows)) % 3 < 2
        ax.fill_between(x[rows], 0, 1, where=shown, transform=ax.get_xaxis_transform(), **style)


def baseline(x: Points, values: Floats, ax: Axes) -> None:
    ax.plot(x, values, "--", color="0.2", lw=1, label="baseline")


def curves(x: Points, fitted: Floats, base: Floats, ax: Axes) -> None:
    ax.plot(x, fitted, color="C0", lw=1, label="fit")
    baseline(x, base, ax)


def events(places: Points, feet: Floats, heights: Floats, ax: Axes) -> None:
    ax.vlines(places, feet, feet + heights, color="C3", lw=0.8, zorder=3)
    size = 3.5 if len(places) < 100 else 1.5
    ax.plot(places, feet + heights, "o", color="C3", ms=size, label=counted(len(places), "event"))


def kernel(taps: Floats, trace: Floats, rows: Indices, sizes: Floats, shape: int, ax: Axes) -> None:
    """Draws the taps that reach 1% of the top, over the trace about each row."""
    top = int(np.argmax(abs(taps)))
    seen = np.flatnonzero(abs(taps) >= abs(taps[top]) / 100) - top
    margin = (seen[-1] - seen[0]) // 8 + 2
    lags = np.arange(max(seen[0] - margin, -len(trace)), min(seen[-1] + margin, len(trace)) + 1)
    for row, size in zip(rows, sizes, strict=True):
        around = np.interp(row + lags, np.arange(len(trace)), trace, np.nan, np.nan)
        ax.plot(lags, around / size, color="0.6", lw=0.5, alpha=0.5, label="events")
    values = np.interp(top + lags, np.arange(len(taps)), taps, 0, 0)
    ax.plot(lags, values, color=f"C{shape}", lw=2, label=f"kernel {shape}" if shape else "kernel")
    ax.set(xlabel="samples from the position", ylabel="y less the baseline, over the amplitude")
    ax.spines[["top", "right"]].set_visible(False)


def peaks(curves: list[tuple[Points, Floats, Floats]], ax: Axes) -> None:
    """Each is its x, the baseline there, and its height above that."""
    colours, label = ("C2", "C4", "C8", "C9", "C6"), counted(len(curves), "peak")
    for j, (x, feet, heights) in enumerate(curves):
        style: dict[str, Any] = {"color": colours[j % len(colours)], "alpha": 0.35, "lw": 0}
        ax.fill_between(x, feet, feet + heights, label=label, **style)


def bands(spectra: list[Any], areas: Floats, errors: Floats, names: list[str], ax: Axes) -> None:
    """Draws a line for each column of `areas`. The ten largest have a colour and a label."""
    try:  # The header of a file gives numbers as text.
        x, is_number = np.array([float(label) for label in spectra]), True
    except (TypeError, ValueError):
        x, is_number = np.arange(len(spectra)), False
    order = np.argsort(x, kind="stable")
    largest = np.sort(np.argsort(-np.nansum(abs(areas), axis=0))[:10]).tolist()
    for j, (area, error) in enumerate(zip(areas[order].T, errors[order].T, strict=True)):
        colour, label = (f"C{largest.index(j)}", names[j]) if j in largest else ("0.8", None)
        ax.plot(x[order], area, ".-", color=colour, lw=1, ms=4, label=label, zorder=2 + bool(label))
        margin = 2 * np.where(np.isfinite(error), error, np.nan)
        ax.fill_between(x[order], area - margin, area + margin, color=colour, alpha=0.2, lw=0)
    if not is_number:
        shown = x[:: len(x) // 8 + 1]
        ax.set_xticks(shown, [str(spectra[j]) for j in shown], rotation=30, ha="right")
    ax.set(xlabel="spectrum", ylabel="area")
    ax.spines[["top", "right"]].set_visible(False)
    if largest:
        ax.legend(title="location", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def residual(x: Points, errors: Floats, name: str, ax: Axes) -> None:
    ax.axhline(0, color="0.2", lw=0.6)
    data(x, errors, np.zeros(len(x), dtype=bool), (name, "residual"), ax)


def legend(panels: Any) -> None:
    """Above the first panel, with each label of any panel once."""
    handles: dict[str, Any] = {}
    for panel in panels:
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True):
            handles.setdefault(label, handle)
    place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    panels[0].legend(handles.values(), handles, ncol=5, frameon=False, **place)
