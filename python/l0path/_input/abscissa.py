"""Where the samples of a series lie: at numbers, or at dates."""

from __future__ import annotations

from datetime import timezone
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Floats, Indices, require_finite
from .containers import PolarsColumn
from .data import Units, read
from .dates import labels_of, points_of

_NANOSECONDS_A_DAY = 86_400e9


class Abscissa:
    """The caller's x, in the caller's order. Its `labels` are shown, and its `points` measured."""

    def __init__(self, x: Any, units: Units = ()) -> None:
        """A quantity is converted to `units`."""
        given = read("x", x).in_units(units)
        given = given.columns[0] if len(given.header) == 1 and given.columns else given
        self.labels, self.title, self.units = labels_of(given), given.title, given.units
        self._own = read("x", self.labels)
        self.points, self.zone = points_of(self._own)
        dates = "dates with a time zone" if self.zone else "dates without a time zone"
        self.kind = {"M": dates, "m": "durations"}.get(self.points.dtype.kind, "numbers")
        self.known = ~np.isnan(self.points)
        if self.points.dtype.kind == "f":
            require_finite("x", np.where(self.known, self.points, 0))

    @property
    def is_time(self) -> bool:
        return self.kind != "numbers"

    @cached_property
    def origin(self) -> Any:
        """The least point."""
        return (self.points if self.known.all() else self.points[self.known]).min()

    @cached_property
    def order(self) -> Indices:
        """The rows whose x is known, by ascending x."""
        rows = np.flatnonzero(self.known)
        points = self.points if len(rows) == len(self.points) else self.points[rows]
        return (
            rows if np.all(points[1:] >= points[:-1]) else rows[np.argsort(points, kind="stable")]
        )

    def ranks(self, rows: Indices) -> Indices:
        """The places of these rows in `order`."""
        places = np.zeros(len(self.points), dtype=np.intp)
        places[self.order] = np.arange(len(self.order))
        return places[rows]

    def offsets(self, start: Abscissa | None = None) -> Floats:
        """From the origin of `start`, or from its own; in days if they are times."""
        start = start or self
        if not self.known.any():
            return np.full(len(self.points), np.nan)
        if self.kind != start.kind:
            raise TypeError(f"x must hold {start.kind}, as in the fit, got {self.kind}")
        points, origin = self.points, start.origin
        # A difference of 64-bit stamps may overflow, and a stamp outgrows a float's digits. So the
        # coarse and the fine parts are subtracted apart.
        if self.is_time:
            days, day = (time.astype(f"{points.dtype.kind}8[D]") for time in (points, origin))
            fine = ((points - days) - (origin - day)) / np.timedelta64(1, "ns")
            coarse = (days - day) / np.timedelta64(1, "D") * _NANOSECONDS_A_DAY
            return np.asarray((coarse + fine) / _NANOSECONDS_A_DAY)
        if points.dtype.kind == origin.dtype.kind == "i":
            low = 2**32 - 1
            coarse = ((points >> 32) - (origin >> 32)) * 2.0**32
            return np.asarray(coarse + ((points & low) - (origin & low)))
        return np.asarray(points - origin, dtype=np.float64)

    def at(self, indices: Indices, shifts: Floats | None = None) -> Any:
        """The labels of these rows, or the places that lie `shifts` further on, as in `offsets`."""
        labels = self.labels[indices]
        if shifts is None or not shifts.any():
            return labels
        if not self.is_time:
            return labels + shifts
        is_fine = np.datetime_data(self.points.dtype)[0] == "ns"  # Such stamps span few centuries.
        nanoseconds = shifts * _NANOSECONDS_A_DAY
        steps = (
            nanoseconds.round().astype("m8[ns]")
            if is_fine
            else (nanoseconds / 1000).round().astype("m8[us]")
        )
        moved = self.points[indices] + steps
        if not (self.zone and isinstance(labels, np.ndarray)):
            return self._own.times_like(moved)
        pairs = zip(moved.tolist(), labels, strict=True)
        return np.array(
            [time.replace(tzinfo=timezone.utc).astimezone(near.tzinfo) for time, near in pairs]
        )

    def column(self, indices: Indices, shifts: Floats | None = None) -> Any:
        """For a pandas table."""
        labels = self.at(indices, shifts)
        return read("x", labels).items() if isinstance(self._own, PolarsColumn) else labels

    def texts(self, indices: Indices, shifts: Floats | None = None) -> list[str]:
        if not self.is_time:
            return [f"{point:.12g}" for point in self.at(indices, shifts)]
        return [str(label).removesuffix(" 00:00:00") for label in self.at(indices, shifts)]
