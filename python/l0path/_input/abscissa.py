"""Where the samples of a series lie: at numbers, or at dates."""

from __future__ import annotations

from datetime import timezone
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Indices, require_finite
from .dates import is_polars, labels_of, points_of

_NANOSECONDS_A_DAY = 86_400e9
# Durations are drawn in the largest of these of which they span two.
_UNITS: dict[Any, str] = {
    "D": "days",
    "h": "hours",
    "m": "minutes",
    "s": "s",
    "ms": "ms",
    "us": "µs",
    "ns": "ns",
}


class Abscissa:
    """The caller's x, in the caller's order. Its `labels` are shown, and its `points` measured."""

    def __init__(self, x: Any) -> None:
        self.labels = labels_of(x)
        self.points, zoned = points_of(self.labels)
        dates = "dates with a time zone" if zoned else "dates without a time zone"
        self.kind = {"M": dates, "m": "durations"}.get(self.points.dtype.kind, "numbers")
        self.known = ~np.isnan(self.points)
        if not self.is_time:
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
        points = self.points[rows]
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
        if not isinstance(labels, np.ndarray) and not is_polars(labels):
            return getattr(labels, "start_time", labels) + steps
        moved = self.points[indices] + steps
        if self.kind != "dates with a time zone":
            return type(labels)(moved) if is_polars(labels) else moved
        if is_polars(labels):
            in_utc = type(labels)(moved).dt.replace_time_zone("UTC")
            return in_utc.dt.convert_time_zone(labels.dtype.time_zone)
        pairs = zip(moved.tolist(), labels, strict=True)
        return np.array(
            [time.replace(tzinfo=timezone.utc).astimezone(near.tzinfo) for time, near in pairs]
        )

    def column(self, indices: Indices, shifts: Floats | None = None) -> Any:
        """For a pandas table."""
        labels = self.at(indices, shifts)
        return labels.to_list() if is_polars(labels) else labels

    def texts(self, indices: Indices, shifts: Floats | None = None) -> list[str]:
        if not self.is_time:
            return [f"{point:.12g}" for point in self.at(indices, shifts)]
        return [str(label).removesuffix(" 00:00:00") for label in self.at(indices, shifts)]

    def drawn(self) -> NDArray[Any]:
        """In a form that Matplotlib takes; a date shows its own zone's clock."""
        if self.kind == "durations":
            return np.asarray(self.points / np.timedelta64(1, self._unit))
        if self.kind != "dates with a time zone" or isinstance(self.labels, np.ndarray):
            return self.points
        if is_polars(self.labels):
            return np.asarray(self.labels.dt.replace_time_zone(None).to_numpy())
        return np.asarray(self.labels.tz_localize(None))

    def caption(self, name: str) -> str:
        """For the axis of a picture."""
        return f"{name or 'time'} ({_UNITS[self._unit]})" if self.kind == "durations" else name

    @property
    def _unit(self) -> Any:
        days = np.nanmax(self.offsets(), initial=0)
        spanned = (u for u in _UNITS if days * (np.timedelta64(1, "D") / np.timedelta64(1, u)) >= 2)
        return next(spanned, "s")
