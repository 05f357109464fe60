"""Where the samples of a series lie: at numbers, or at dates."""

from __future__ import annotations

import datetime
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Indices, as_vector, loaded, require_finite


class Abscissa:
    """`labels` copies the caller's x as an array or, to keep its time zone, in its own type."""

    def __init__(self, x: Any) -> None:
        x, pandas = loaded(x), sys.modules.get("pandas")
        self.labels: Any
        if pandas and isinstance(x, pandas.Series | pandas.Index) and is_temporal(x):
            self.labels = pandas.Index(x, copy=True)
            times = getattr(self.labels, "start_time", self.labels)
            zoned = getattr(times, "tz", None) is not None
            points = np.asarray(times.tz_convert(None) if zoned else times)
        elif _is_polars(x) and x.dtype.is_temporal():
            self.labels, points = x.clone(), x.to_numpy()
            zoned = getattr(x.dtype, "time_zone", None) is not None
        else:
            self.labels = _as_array(x)
            points, zoned = _from_objects(self.labels)
        self.points: NDArray[Any] = points
        dates = "dates with a time zone" if zoned else "dates without a time zone"
        self.kind = {"M": dates, "m": "durations"}.get(points.dtype.kind, "numbers")
        require_finite("x", np.where(np.isnat(points), np.nan, 0) if self.is_time else points)

    @property
    def is_time(self) -> bool:
        return self.kind != "numbers"

    def offsets(self, start: Abscissa | None = None) -> Floats:
        """From the first point of `start`, or from its own; in days if they are times."""
        start = start or self
        if self.kind != start.kind:
            raise TypeError(f"x must hold {start.kind}, as in the fit, got {self.kind}")
        points, origin = self.points, start.points[0]
        if self.is_time:
            return np.asarray((points - origin) / np.timedelta64(1, "D"))
        if points.dtype.kind == origin.dtype.kind == "i":  # Time stamps outgrow a float's digits.
            points, origin = points - origin, 0
        return np.asarray(points - origin, dtype=np.float64)

    def require_increasing(self, name: str) -> None:
        if (wrong := np.flatnonzero(np.diff(self.offsets()) <= 0)).size:
            i = int(wrong[0]) + 1
            repeated = self.points[i] == self.points[i - 1]
            remedy = "average the samples that share a value" if repeated else "sort the samples"
            raise ValueError(
                f"{name} must increase strictly, got {self.labels[i]} after {self.labels[i - 1]} "
                f"at index {i}: {remedy}"
            )

    def at(self, indices: Indices) -> Any:
        return self.labels[indices]

    def column(self, indices: Indices) -> Any:
        """For a pandas table."""
        labels = self.at(indices)
        return labels.to_list() if _is_polars(labels) else labels

    def texts(self, indices: Indices) -> list[str]:
        if not self.is_time:
            return [f"{point:.12g}" for point in self.points[indices]]
        return [str(label).removesuffix(" 00:00:00") for label in self.at(indices)]

    def drawn(self) -> NDArray[Any]:
        """In a form that Matplotlib takes; a date shows its own zone's clock."""
        if self.kind == "durations":
            return np.asarray(self.points / np.timedelta64(1, "s"))
        if self.kind != "dates with a time zone" or isinstance(self.labels, np.ndarray):
            return self.points
        if _is_polars(self.labels):
            return np.asarray(self.labels.dt.replace_time_zone(None).to_numpy())
        return np.asarray(self.labels.tz_localize(None))


def is_temporal(index: Any) -> bool:
    """Of a pandas Series or Index."""
    return bool(index.dtype.kind in "mM" or index.dtype.name.startswith("period"))


def _is_polars(x: Any) -> bool:
    polars = sys.modules.get("polars")
    return polars is not None and isinstance(x, polars.Series)


def _as_array(x: Any) -> NDArray[Any]:
    array = np.atleast_1d(np.asanyarray(x))
    times = datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64
    if array.ndim == 1 and array.size and not np.ma.is_masked(array):
        if array.dtype.kind in "iu" and array.max() < 2**63:
            return np.array(array, dtype=np.int64)
        if isinstance(array[0], times):
            return np.array(array)
    return np.array(as_vector("x", x if np.ndim(x) else array))


def _from_objects(labels: NDArray[Any]) -> tuple[NDArray[Any], bool]:
    """The points, and whether they had a time zone."""
    if labels.dtype.kind != "O":
        return labels.astype("M8[D]") if labels.dtype in ("M8[Y]", "M8[M]") else labels, False
    zoned = [getattr(label, "tzinfo", None) is not None for label in labels]
    if any(zoned) and not all(zoned):
        raise ValueError(
            f"x must have a time zone at every date or at none, got {labels[zoned.index(False)]}"
        )
    if zoned[0]:
        utc = datetime.timezone.utc
        labels = np.array([label.astimezone(utc).replace(tzinfo=None) for label in labels])
    kind = "m8[us]" if isinstance(labels[0], datetime.timedelta) else "M8[us]"
    try:
        return labels.astype(kind), zoned[0]
    except (TypeError, ValueError) as error:
        raise TypeError(f"x must hold only numbers or only dates: {error}") from None
