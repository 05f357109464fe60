"""Pictures of paths and solutions. Each draws on the given axes, or new ones, and returns them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Floats, as_vector
from ._dictionaries import Splines
from ._matrices import as_matrix
from ._optional import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._path import Path
    from ._solution import Solution


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        ax = require("matplotlib.pyplot", "plotting").subplots(layout="constrained")[1]
    return ax


def _whole_numbers() -> Any:
    return require("matplotlib.ticker", "plotting").MaxNLocator(integer=True)


def curve(path: Path, ax: Axes | None) -> Axes:
    """The l0-curve, with a white circle at each breakpoint where the cost jumps."""
    ax = _axes(ax)
    positive = path.breakpoints[path.breakpoints > 0]
    least, most = (positive[-1] / 3, positive[0] * 3) if positive.size else (0.1, 10.0)
    lower, upper = np.maximum(path.breakpoints, least), np.append(most, path.breakpoints[:-1])
    shown = lower < upper
    lower, upper, rss, sizes = lower[shown], upper[shown], path.rss[shown], path.sizes[shown]

    # Straight pieces bend on logarithmic axes; a row of NaN keeps them apart.
    penalties = np.vstack([np.geomspace(upper, lower, 20), np.full(len(lower), np.nan)])
    ax.plot(penalties.T.ravel(), (rss + penalties * sizes).T.ravel(), color="C0")
    corners = upper[1:]
    before, after = rss[:-1] + corners * sizes[:-1], rss[1:] + corners * sizes[1:]
    jumps = ~np.isclose(before, after, rtol=1e-8, atol=0)
    ax.vlines(corners[jumps], after[jumps], before[jumps], color="C0", linestyle=":")
    for chosen, face, label in ((~jumps, "black", "breakpoint"), (jumps, "white", "discontinuity")):
        if chosen.any():
            ax.plot(corners[chosen], after[chosen], "ko", ms=4, mfc=face, label=label)
    ax.set(xscale="log", xlabel="penalty", ylabel="rss + penalty × size")
    if path.rss[0] > 0:
        ax.set_yscale("log")
    if corners.size:
        ax.legend()
    return ax


def scores(path: Path, criterion: str, ax: Axes | None) -> Axes:
    """The rss on the left scale and the criterion on the right, with the choice marked."""
    values = path.scores(criterion)
    best = int(np.argmin(values))
    order = np.argsort(path.sizes, kind="stable")
    ax = _axes(ax)
    ax.plot(path.sizes[order], path.rss[order], ".-", color="C0")
    if path.rss.min() > 0:
        ax.set_yscale("log")
    ax.set_xlabel("size")
    ax.set_ylabel("rss", color="C0")
    ax.xaxis.set_major_locator(_whole_numbers())
    label = f"{criterion} chooses {path.sizes[best]}"
    ax.axvline(path.sizes[best], color="0.5", linestyle=":", label=label)
    ax.legend(loc="upper center")
    right = ax.twinx()
    right.plot(path.sizes[order], values[order], ".-", color="C1")
    right.plot(path.sizes[best], values[best], "o", color="C1", ms=10, mfc="none")
    right.set_ylabel(criterion, color="C1")
    return ax


def atoms(path: Path, ax: Axes | None) -> Axes:
    """A square for each atom of the best solution of each size, coloured by its sign."""
    ax = _axes(ax)
    order = np.lexsort((path.rss, path.sizes))
    best = [path[j] for j in order[np.unique(path.sizes[order], return_index=True)[1]]]
    sizes = np.concatenate([np.full(solution.size, solution.size) for solution in best])
    rows = np.concatenate([solution.support for solution in best])
    values = np.concatenate([solution.values for solution in best])
    if path.atom_names:
        # Named atoms have no order of their own, so they are listed as they first appear.
        appearing = {int(atom): None for atom in rows}
        row_of = {atom: row for row, atom in enumerate(appearing)}
        rows = np.array([row_of[atom] for atom in rows], dtype=np.intp)
        ax.set_yticks(range(len(row_of)), [path.atom_names[atom] for atom in row_of])
        ax.invert_yaxis()
    else:
        ax.set_ylabel("atom")
        ax.yaxis.set_major_locator(_whole_numbers())
    side = 7 if path.atom_names else 3
    for chosen, color, label in ((values >= 0, "C3", "positive"), (values < 0, "C0", "negative")):
        ax.plot(sizes[chosen], rows[chosen], "s", ms=side, color=color, label=label)
    ax.set_xlabel("size")
    ax.xaxis.set_major_locator(_whole_numbers())
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=2, frameon=False, borderaxespad=0)
    return ax


def fit(solution: Solution, A: Any, y: Any, x: Any, ax: Axes | None) -> Axes:
    """The data and the fit, with a stem for each spike or a line for each knot."""
    fitted = solution.predict(A)
    samples = np.arange(len(fitted))
    data = as_vector("y", y, len(fitted))
    abscissa = samples.astype(float) if x is None else as_vector("x", x, len(fitted))
    ax = _axes(ax)
    ax.plot(abscissa, data, ".", color="0.65", ms=3, label="data")
    ax.plot(abscissa, fitted, color="C0", label="fit")
    if isinstance(A, Splines):
        knots = abscissa[np.unique(solution.support % A.m)]
        ax.vlines(knots, 0, 0.05, transform=ax.get_xaxis_transform(), color="C3", label="knots")
    elif solution.size:
        rows, heights = _peaks(solution, A)
        where, base = np.interp(rows, samples, abscissa), solution.intercept
        ax.vlines(where, base, base + heights, color="C3")
        ax.plot(where, base + heights, "o", color="C3", ms=3, label="spikes")
    ax.set(xlabel="sample" if x is None else "", ylabel="y")
    ax.legend()
    return ax


def _peaks(solution: Solution, A: Any) -> tuple[Floats, Floats]:
    """The row where each atom's share of the fit is largest, and that share."""
    matrix = as_matrix(A)
    rows, heights = np.empty(solution.size), np.empty(solution.size)
    for s, (atom, value) in enumerate(zip(solution.support, solution.values, strict=True)):
        share = value * matrix.apply(np.eye(1, matrix.n, atom)[0])
        rows[s] = row = np.argmax(np.abs(share))
        heights[s] = share[row]
    return rows, heights
