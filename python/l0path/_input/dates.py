"""x in any of its forms, as labels to show and as NumPy's numbers, dates or durations."""

from __future__ import annotations

import datetime
import re
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import frames
from .arrays import as_vector, loaded

# A year alone could as well be a number, so a month must follow it.
_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d[\d:.]*(?P<zone>Z|[+-]\d\d:?\d\d)?)?)?")
_TIMES = datetime.date | datetime.time | datetime.timedelta | np.datetime64 | np.timedelta64


def is_polars(x: Any) -> bool:
    polars = sys.modules.get("polars")
    return polars is not None and isinstance(x, polars.Series)


def is_temporal(column: Any) -> bool:
    """Of a pandas Series, Index or array."""
    return bool(column.dtype.kind in "mM" or column.dtype.name.startswith("period"))


def labels_of(x: Any) -> Any:
    """A copy, as an array or, to keep a time zone or a period, in pandas' or polars' own type."""
    x, pandas = frames.decoded(loaded(x)), sys.modules.get("pandas")
    if frames.is_arrow_column(x) and getattr(x.type, "tz", None):
        x = x.to_pandas() if pandas else x.to_pylist()
    if is_polars(x) and x.dtype.is_temporal() and str(x.dtype) != "Time":
        return x.clone()
    if pandas and isinstance(
        x, pandas.Series | pandas.Index | pandas.api.extensions.ExtensionArray
    ):
        if x.dtype.name == "category":
            x = pandas.Index(np.asarray(x))
        if is_temporal(x):
            return pandas.Index(x, copy=True)
    array = np.atleast_1d(np.asanyarray(x))
    array = array[:, 0] if array.shape[1:] == (1,) else array
    if array.ndim == 1 and array.dtype.kind in "mM":
        return np.array(np.ma.filled(array, array.dtype.type("NaT")))
    if array.ndim == 1 and array.size and not np.ma.is_masked(array):
        if array.dtype.kind in "iu" and array.max() < 2**63:
            return np.array(array, dtype=np.int64)
        first = next(filter(_is_given, array), None) if array.dtype.kind in "OSUT" else None
        if isinstance(first, str | bytes):
            return _parsed(array)
        if pandas and isinstance(first, pandas.Period):
            return pandas.PeriodIndex(array)
        if isinstance(first, _TIMES):
            return np.array(array)
    return np.array(as_vector("x", x if np.ndim(x) else array))


def points_of(labels: Any) -> tuple[NDArray[Any], bool]:
    """With dates in UTC, and whether they had a time zone. NaN or NaT is a missing label."""
    if is_polars(labels):
        return labels.to_numpy(), getattr(labels.dtype, "time_zone", None) is not None
    if not isinstance(labels, np.ndarray):
        times = getattr(labels, "start_time", labels)
        zoned = getattr(times, "tz", None) is not None
        return np.asarray(times.tz_convert(None) if zoned else times), zoned
    if labels.dtype in ("m8[Y]", "m8[M]"):
        raise TypeError(f"x must hold durations of a fixed length, got {labels.dtype}")
    if labels.dtype.kind != "O":
        return labels.astype("M8[D]") if labels.dtype in ("M8[Y]", "M8[M]") else labels, False
    return _from_objects([label if _is_given(label) else None for label in labels])


def _is_given(label: Any) -> bool:
    if label is None or label is getattr(sys.modules.get("pandas"), "NA", None):
        return False
    return bool(label.strip() if isinstance(label, str | bytes) else np.all(label == label))


def _parsed(texts: NDArray[Any]) -> NDArray[Any]:
    dates: list[Any] = []
    for i, text in enumerate(texts.tolist()):
        try:
            dates.append(_iso_date(text) if _is_given(text) else None)
        except ValueError:
            raise TypeError(
                f"x must hold numbers, dates, or dates as ISO text such as '2021-12-31', got "
                f"{text!r} at index {i}: convert it with pandas.to_datetime or pandas.to_numeric"
            ) from None
    zoned = any(isinstance(date, datetime.datetime) for date in dates)
    return np.array(dates, dtype=object if zoned else "M8")


def _iso_date(entry: object) -> np.datetime64 | datetime.datetime:
    text = (entry.decode() if isinstance(entry, bytes) else str(entry)).strip()
    if not (match := _ISO_DATE.fullmatch(text)):
        raise ValueError(text)
    if not match["zone"]:
        return np.datetime64(text)
    clock = np.datetime64(text[: match.start("zone")], "us").item()
    zone = datetime.datetime.strptime(match["zone"], "%z").tzinfo
    return datetime.datetime.combine(clock.date(), clock.time(), zone)


def _from_objects(labels: list[Any]) -> tuple[NDArray[Any], bool]:
    given = [label for label in labels if label is not None]
    if odd := [label for label in given if not isinstance(label, _TIMES)]:
        raise TypeError(f"x must hold only numbers or only dates, got {odd[0]!r} among dates")
    zoned = [getattr(label, "tzinfo", None) is not None for label in given]
    if any(zoned) and not all(zoned):
        raise ValueError(
            f"x must have a time zone at every date or at none, got {given[zoned.index(False)]}"
        )
    is_date = isinstance(given[0], datetime.date | np.datetime64)
    try:
        return np.array(list(map(_plain, labels)), "M8[us]" if is_date else "m8[us]"), zoned[0]
    except (TypeError, ValueError) as error:
        raise TypeError(f"x must hold only numbers or only dates: {error}") from None


def _plain(label: Any) -> Any:
    """A date in UTC, and a time of day as the duration since midnight."""
    if isinstance(label, datetime.time):
        midnight = datetime.datetime.min
        return datetime.datetime.combine(midnight, label, None) - midnight
    if getattr(label, "tzinfo", None) is None:
        return label
    return label.astimezone(datetime.timezone.utc).replace(tzinfo=None)
