"""Pictures of a path."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats, Indices
from .._input.labels import Names
from .._types import Axes
from .axes import given_or_new, whole_numbers

Flags = NDArray[np.bool_]

MOST_MARKS = 200_000  # More would only overlap, and take long to draw.
_POINTS_FOR_LABELS = 240  # The height of a default figure's axes.


def curve(sizes: Indices, rss: Floats, breakpoints: Floats, proven: Flags, ax: Axes | None) -> Axes:
    """The l0-curve, with a white circle at each breakpoint where the cost jumps."""
    ax = given_or_new(ax)
    positive = breakpoints[breakpoints > 0]
    least, most = (positive[-1] / 3, positive[0] * 3) if positive.size else (0.1, 10.0)
    lower, upper = np.maximum(breakpoints, least), np.append(most, breakpoints[:-1])
    shown = lower < upper
    lower, upper, rss, sizes = lower[shown], upper[shown], rss[shown], sizes[shown]

    # Straight pieces bend on logarithmic axes; a row of NaN keeps them apart.
    penalties = np.vstack([np.geomspace(upper, lower, 20), np.full(len(lower), np.nan)])
    costs = rss + penalties * sizes
    ax.plot(penalties.T.ravel(), costs.T.ravel(), color="C0")
    if (sure := proven[shown]).any():
        points = penalties.T[sure].ravel(), costs.T[sure].ravel()
        ax.plot(*points, color="C2", lw=5, alpha=0.4, label="proven for its size")
    corners = upper[1:]
    before, after = rss[:-1] + corners * sizes[:-1], rss[1:] + corners * sizes[1:]
    jumps = ~np.isclose(before, after, rtol=1e-8, atol=0)
    ax.vlines(corners[jumps], after[jumps], before[jumps], color="C0", linestyle=":")
    for chosen, face, label in ((~jumps, "black", "breakpoint"), (jumps, "white", "discontinuity")):
        if chosen.any():
            ax.plot(corners[chosen], after[chosen], "ko", ms=4, mfc=face, label=label)
    ax.set(xscale="log", xlabel="penalty", ylabel="rss + penalty × size")
    if rss[0] > 0:
        ax.set_yscale("log")
    if corners.size:
        ax.legend()
    return ax


def scores(
    sizes: Indices,
    rss: Floats,
    bounds: Floats,
    proven: Flags,
    values: Floats,
    criterion: str,
    ax: Axes | None,
) -> Axes:
    """The rss on the left scale and the criterion on the right, with the choice marked."""
    best = int(np.argmin(values))
    order = np.argsort(sizes, kind="stable")
    ax = given_or_new(ax)
    ax.plot(sizes[order], rss[order], ".-", color="C0")
    if bounds.any():
        ax.plot(sizes[proven], rss[proven], "s", color="C2", mfc="none", label="proven")
    if (known := ~proven & (bounds > rss.min() / 2)).any():
        ax.plot(sizes[known], bounds[known], "_", color="C2", label="lower bound")
    if rss.min() > 0:
        ax.set_yscale("log")
    ax.set_xlabel("size")
    ax.set_ylabel("rss", color="C0")
    ax.xaxis.set_major_locator(whole_numbers())
    label = f"{criterion} chooses {sizes[best]}"
    ax.axvline(sizes[best], color="0.5", linestyle=":", label=label)
    ax.legend(loc="upper center")
    right = ax.twinx()
    right.plot(sizes[order], values[order], ".-", color="C1")
    right.plot(sizes[best], values[best], "o", color="C1", ms=10, mfc="none")
    right.set_ylabel(criterion, color="C1")
    return ax


def atoms(
    sizes: Indices, fits: list[tuple[Indices, Floats]], names: Names, ax: Axes | None
) -> Axes:
    """A square for each atom of each (support, values), above its size and coloured by any sign."""
    ax = given_or_new(ax)
    sizes = np.repeat(sizes, [len(support) for support, _ in fits])
    rows, values = map(np.concatenate, zip(*fits, strict=True))
    if names:
        # Named atoms have no order of their own, so they are listed as they first appear.
        appearing = {int(atom): None for atom in rows}
        row_of = {atom: row for row, atom in enumerate(appearing)}
        rows = np.array([row_of[atom] for atom in rows], dtype=np.intp)
        ax.set_yticks(range(len(row_of)), [names[atom] for atom in row_of])
        ax.tick_params("y", labelsize=min(10, _POINTS_FOR_LABELS / max(len(row_of), 1)))
        ax.invert_yaxis()
    else:
        ax.set_ylabel("atom")
        ax.yaxis.set_major_locator(whole_numbers())
    side = 7 if names else 3
    kinds: list[tuple[Any, str, str]] = [(slice(None), "C0", "selected")]
    if values.ndim == 1 and np.isrealobj(values):
        kinds = [(values > 0, "C3", "positive"), (values < 0, "C0", "negative")]
    for chosen, color, label in kinds:
        ax.plot(sizes[chosen], rows[chosen], "s", ms=side, color=color, label=label)
    ax.set_xlabel("size")
    ax.xaxis.set_major_locator(whole_numbers())
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=2, frameon=False, borderaxespad=0)
    return ax


def probabilities(chances: Floats, sets: list[list[int]], names: Names, ax: Axes | None) -> Axes:
    """A stem for each atom. Those of a set share a colour, and its likeliest one is named."""
    ax = given_or_new(ax)
    ax.vlines(np.arange(len(chances)), 0, chances, color="0.6", linewidth=1)
    for number, atoms in enumerate(sets):
        ax.plot(atoms, chances[atoms], "o", color=f"C{number % 10}", markersize=4)
        if names:
            top = atoms[int(np.argmax(chances[atoms]))]
            ax.annotate(
                names[top], (top, chances[top]), (0, 4), textcoords="offset points", ha="center"
            )
    ax.set(xlabel="atom", ylabel="probability", ylim=(0, 1.08))
    ax.xaxis.set_major_locator(whole_numbers())
    return ax
