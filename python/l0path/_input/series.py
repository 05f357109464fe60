"""A series as users have it, with gaps and an axis of its own."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._warn import warn
from .abscissa import Abscissa
from .arrays import Floats, Indices, one_dimensional, require_finite
from .data import Data, Units, read
from .dates import is_date
from .index import own_axis
from .labels import Names, positions, require_same_labels
from .options import require_weights
from .pairing import together

_MISSING_STEP = 1.5  # Nearer to two steps than to one.
_LIKELY_TRANSPOSED = 4  # Columns to a row.


@dataclass(frozen=True, eq=False)
class Series:
    """The samples by ascending x, without the empty rows."""

    y: Floats  # A copy, with NaN in the gaps. A table has a column for each channel or trace.
    weights: Floats  # Shaped like y, and zero in the gaps.
    offsets: Floats  # x, less the least x.
    rows: Indices  # The caller's row of each sample.
    x: Abscissa  # In the caller's order.
    names: tuple[str, str]  # Of x and y, for a picture.
    columns: Names = None  # The labels of a table's columns, or else their positions.
    units: Units = ()  # Of y.
    covariates: Data | None = None  # In the caller's rows.
    header: tuple[Any, ...] = ()  # The labels of a table's columns, as the caller has them.
    is_numbered: bool = False  # x is 0, 1, ...
    is_complete: bool = False  # Every weight is 1.

    @classmethod
    def checked(
        cls,
        y: Any,
        x: Any,
        weights: Any,
        covariates: Any,
        *,
        on_a_grid: bool = False,
        or_table: bool = False,
    ) -> Series:
        """On a grid, x must not repeat and should be evenly spaced."""
        y, x, weights, covariates = together(
            y=read("y", y), x=x, weights=weights, covariates=covariates
        )
        samples = _samples_of(y, or_table)
        m, is_complete = len(samples), weights is None and _is_all_finite(samples)
        if is_complete:
            samples, precisions = samples.copy(), np.broadcast_to(1.0, samples.shape)
        else:
            precisions = _weights_of(weights, samples)
            require_finite("y", np.where(precisions > 0, samples, 0.0), y.names)
            samples = np.where(precisions > 0, samples, np.nan)
        if samples.ndim == 2 and weights and weights.shape == samples.shape:
            require_same_labels("weights", weights.names, y.names)
        columns = y.labels or positions(samples.shape[1]) if samples.ndim == 2 else None

        def along(points: Any, name: str) -> Series:
            if is_numbered := points is None:
                axis, caption = Abscissa(np.arange(m)), "sample"
                rows, offsets = axis.points, np.arange(m, dtype=np.float64)
            else:
                axis = Abscissa(points)
                caption = axis.title or ("" if axis.is_time else "x")
                observed = np.asarray(precisions.reshape(m, -1).any(axis=1))
                rows, offsets = _arranged(axis, name, observed, on_a_grid)
            order = slice(None) if is_numbered or are_all_in_order(rows, m) else rows
            return cls(
                samples[order],
                precisions[order],
                offsets,
                rows,
                axis,
                (caption, y.title or "y"),
                columns,
                y.units,
                covariates,
                tuple(y.header),
                is_numbered,
                is_complete,
            )

        if x is not None:
            return along(x, "x")
        if own := own_axis(y):
            try:
                return along(own.values, f"{own.name}, which stands for x,")
            except (TypeError, ValueError) as error:
                if own.is_meant:
                    raise
                warn(
                    f"{own.name} cannot serve as x, so the samples are taken as evenly spaced. "
                    f"Pass x=, or y.to_numpy() if they are. The reason: {error}"
                )
        return along(None, "x")

    def column(self, j: int) -> Series:
        """Returns one column of a table."""
        y, weights = (np.ascontiguousarray(table[:, j]) for table in (self.y, self.weights))
        names = self.names[0], (self.columns or ())[j]
        return Series(y, weights, self.offsets, self.rows, self.x, names)

    @cached_property
    def is_as_given(self) -> bool:
        return self.is_numbered or are_all_in_order(self.rows, len(self.x.points))

    def as_given(self, values: Floats, empty: float = np.nan) -> Floats:
        """A value for each sample, put into the caller's rows. It may be `values` itself."""
        if self.is_as_given:
            return values
        table = np.full((len(self.x.points), *values.shape[1:]), empty)
        table[self.rows] = values
        return table


def are_all_in_order(rows: Indices, m: int) -> bool:
    """Says whether these are all m rows, ascending."""
    return len(rows) == m and bool(np.all(rows[1:] > rows[:-1]))


def _is_all_finite(samples: Floats) -> bool:
    return samples.size > 0 and bool(np.isfinite(samples).all())


def _samples_of(y: Data, or_table: bool) -> Floats:
    """A table of one column is a series."""
    samples = y.floats()
    if not or_table or samples.ndim == 1 or samples.shape[1:] == (1,):
        return one_dimensional("y", samples)
    if samples.shape[:-1] == (1,):
        raise ValueError(
            f"y must have a row for each sample, got the shape {samples.shape}: pass y.T"
        )
    if samples.ndim != 2:
        raise ValueError(
            f"y must have the shape (samples,) or (samples, columns), got {samples.shape}"
        )
    has_axis = y.index is not None and (
        y.index.dtype.kind in "fm" or any(map(is_date, y.index[:1]))
    )
    if y.header and is_date(y.header[0]) and not has_axis:
        warn("y has dates along its columns, and each row is a sample: pass y.T if not")
    elif samples.shape[1] > _LIKELY_TRANSPOSED * len(samples):
        warn(f"y has the shape {samples.shape}, and each row is a sample: pass y.T if not")
    return samples


def _weights_of(weights: Data | None, samples: Floats) -> Floats:
    """Shaped like the samples, and zero in the gaps."""
    observed = ~np.isnan(samples)
    if not observed.any():
        raise ValueError(
            f"y must have a sample that is not NaN or masked, got none of {len(samples)}"
        )
    if weights is None:
        return 1.0 * observed
    given = weights.floats()
    if given.shape != samples.shape:
        given = one_dimensional(
            "weights", given, f"; or shaped like y, {samples.shape}" * (samples.ndim - 1)
        )
        _require_length("weights", len(given), len(samples))
    precisions = np.where(observed.T, given.T, 0.0).T
    require_weights("weights", precisions)
    return precisions


def _arranged(
    axis: Abscissa, name: str, observed: NDArray[np.bool_], on_a_grid: bool
) -> tuple[Indices, Floats]:
    """The rows in order, and their offsets."""
    _require_length("x", len(axis.points), len(observed))
    require_finite(name, np.where(observed & ~axis.known, np.nan, 0.0))
    with np.errstate(over="ignore"):
        rows, offsets = axis.order, axis.offsets()
    if (span := offsets[rows[-1]]) and not 1e-290 <= span <= 1e290:  # Else its steps lose digits.
        raise ValueError(f"{name} must span from 1e-290 to 1e290, got {span}")
    if not on_a_grid or len(rows) == 1:
        return rows, offsets[rows]
    steps = np.diff(offsets[rows])
    if not steps.all():
        first, second = rows[np.argmin(steps) :][:2]
        raise ValueError(
            f"{name} must not repeat, since kernels are in samples, got {axis.labels[int(first)]} "
            f"at index {first} and at {second}: average the samples that share a value"
        )
    usual = np.median(steps)
    if len(rows) < len(observed):
        rows = _with_lost_samples(rows, steps / usual, axis.known)
        offsets = np.interp(
            np.arange(len(offsets)), np.flatnonzero(axis.known), offsets[axis.known]
        )
        steps = np.diff(offsets[rows])
    if steps.max() > _MISSING_STEP * usual:
        warn(
            f"x is not evenly spaced: its step after index {rows[np.argmax(steps)]} is "
            f"{steps.max() / usual:.3g} times the usual, and kernels are in samples. "
            "Insert the missing samples as NaN"
        )
    return rows, offsets[rows]


def _with_lost_samples(rows: Indices, steps: Floats, known: NDArray[np.bool_]) -> Indices:
    """Empty rows stand for samples where x skips them, and not where they only part two blocks."""
    places: list[int] = []
    lost: list[int] = []
    for i in np.flatnonzero((abs(np.diff(rows)) > 1) & (steps > _MISSING_STEP)):
        sign = np.sign(rows[i + 1] - rows[i])
        between = np.arange(rows[i] + sign, rows[i + 1], sign)
        if not known[between].any():
            lost += list(between[: round(steps[i]) - 1])
            places += [int(i) + 1] * (len(lost) - len(places))
    return np.insert(rows, places, lost) if lost else rows


def _require_length(name: str, length: int, m: int) -> None:
    if length != m:
        raise ValueError(f"{name} must have an entry for each of the {m} of y, got {length}")
