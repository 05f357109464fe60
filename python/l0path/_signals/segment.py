"""Changes in a series."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._input import checks
from .._input.arrays import read_only
from .._input.options import Options
from .._input.series import Choice, Series, weights_for_search
from .._input.threads import count_threads
from .._native import core
from .._results.deltas import Deltas
from .._results.path import Path
from .._results.segmentation import Segmentation
from .._search import engine
from .._search.watch import watching
from .choice import choose, in_given_rows


def segment(
    y: ArrayLike,
    x: Any = None,
    *,
    degree: int = 0,
    continuous: bool = False,
    n_changes: int | None = None,
    penalty: float | None = None,
    min_length: int = 1,
    direction: str | None = None,
    weights: ArrayLike | None = None,
    noise: float | None = None,
    time_limit: float | None = None,
    progress: bool = False,
    n_jobs: int | None = 1,
) -> Segmentation:
    """Fit a piecewise polynomial, and find where its pieces change.

    It minimises the squared error for each number of changes. Independent pieces are solved by
    dynamic programming, with a proof; the knots of a continuous fit by local search.

    Parameters
    ----------
    y
        The series. NaN or a mask is a gap.
    x
        Numbers or dates, in any order, evenly spaced or not. By default y's own index, or 0, 1, ...
        A change never parts samples of equal x, and they count as one in `min_length`.
    degree
        0 for levels, 1 for lines, up to 3.
    continuous
        Make the pieces meet: a broken line for degree 1, and a smooth spline above.
    n_changes, penalty, noise
        At most one of: the number of changes, which only an exact fit lowers; the fall in rss that
        a change must bring; the standard deviation of a sample of weight 1. With none, or with
        `noise`, the number is that of `Path.select`.
    min_length
        The fewest samples in a piece, gaps aside. An independent piece has at least degree + 1.
    direction
        ``"up"`` or ``"down"``, for levels that only rise or only fall.
    weights
        rss = Σ wᵢ rᵢ².
    time_limit
        Seconds, after which the best fit found so far is returned, with a warning.
    progress, n_jobs
        As for `solve`.
    """
    series = Series.checked(y, x, weights)
    degree, continuous = (
        checks.integer("degree", degree, 0, 3),
        checks.flag("continuous", continuous),
    )
    sign = _sign_of(direction, degree)
    if continuous and degree == 0:
        raise ValueError("degree must be from 1 to 3 for a continuous fit, got 0")
    observed = len(np.unique(series.offsets[series.weights > 0]))
    if observed <= degree:
        raise ValueError(f"y must have {degree + 1} samples for degree {degree}, got {observed}")
    length = checks.integer("min_length", min_length, 1, observed)
    room = observed // max(length, 1 if continuous else degree + 1) - 1
    most = max(min(room, observed - 2 * degree), 0) if continuous else room
    choice = Choice.checked("n_changes", n_changes, most, penalty, noise)

    shape = core.PieceShape(series.offsets, degree, continuous, length)
    options = Options(
        fit_intercept=True,
        nonnegative=direction is not None,
        weights=weights_for_search(series.weights),
        n_jobs=count_threads(n_jobs),
        **choice.rules,
    )
    with watching(time_limit, progress, choice.count, "change") as watch:
        options = dataclasses.replace(options, time_limit=watch.left())
        path = engine.search_series(sign * series.y, shape, options, choice.noise, watch)
        watch.finish(int(path.sizes.max()))
    path = path if sign > 0 else _negated(path)
    best = choose(path, choice)

    offset = np.nanmean(series.y)  # Taken out first, it costs the pieces no digits.
    centred = np.nan_to_num(series.y - offset)
    coefficients, fitted = shape.curve(centred, series.weights, best.support)
    coefficients[:, 0] += offset
    fitted, data = series.as_given(fitted + offset), series.as_given(series.y)
    arrays = series.rows[best.support], fitted, coefficients, data
    read_only(*arrays)
    proven = bool(path.proven[path.sizes == best.size].all())
    path = in_given_rows(path, series)
    return Segmentation(*arrays, series.x.labels, best.rss, proven, continuous, path, series.names)


def _sign_of(direction: object, degree: int) -> int:
    if direction is None:
        return 1
    checks.choice("direction", direction, ("up", "down"))
    if degree:
        raise ValueError(f"degree must be 0 for direction={direction!r}, got {degree}")
    return 1 if direction == "up" else -1


def _negated(path: Path) -> Path:
    deltas = Deltas(*path._deltas)
    values, baselines = -deltas.values, -deltas.baselines
    read_only(values, baselines)
    return dataclasses.replace(
        path, _deltas=tuple(deltas._replace(values=values, baselines=baselines))
    )
