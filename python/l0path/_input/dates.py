"""x in any of its forms, as labels to show and as NumPy's numbers, dates or durations."""

from __future__ import annotations

import datetime
import re
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import is_missing
from .data import Data

# A year alone could as well be a number, so a month must follow it.
_ISO_DATE = re.compile(
    r"(?P<clock>\d{4}-\d\d(-\d\d(?P<time>[T ]\d\d[\d:.]*)?)?)"
    r"(?(time) ?(?P<zone>Z|UTC|(?P<hours>[+-]\d\d)(:?(?P<minutes>\d\d))?)?)"
)
_TIMES = datetime.date | datetime.time | datetime.timedelta | np.datetime64 | np.timedelta64


def is_date(label: Any) -> bool:
    if isinstance(label, str):
        return bool(_ISO_DATE.fullmatch(label))
    return isinstance(label, datetime.date | np.datetime64) or hasattr(label, "start_time")


def labels_of(x: Data) -> Any:
    """Returns a copy: an array or, to keep a time zone or a period, the container's own type."""
    if (times := x.own_times()) is not None:
        return times
    array = np.atleast_1d(x.array)
    array = array[:, 0] if array.shape[1:] == (1,) else array
    if array.ndim == 1 and array.dtype.kind in "mM":
        return np.array(np.ma.filled(array, np.array(["NaT"], array.dtype)[0]))
    if array.ndim == 1 and array.dtype.kind in "OSUT":
        array = np.fromiter((label if _is_given(label) else None for label in array), object)
        first = next((label for label in array if label is not None), None)
        if isinstance(first, str | bytes):
            return _parsed(array)
        if hasattr(first, "start_time"):
            return sys.modules["pandas"].PeriodIndex(array)
        if isinstance(first, _TIMES):
            return array
    is_whole = array.ndim == 1 and array.dtype.kind in "iu" and not np.ma.is_masked(array)
    if is_whole and array.size and array.max() < 2**63:
        return np.array(array, dtype=np.int64)
    return np.array(Data("x", array).vector())


def points_of(labels: Data) -> tuple[NDArray[Any], Any]:
    """Returns them with dates in UTC, and their time zone. NaN or NaT is a missing label."""
    array = labels.array
    if array.dtype in ("m8[Y]", "m8[M]"):
        raise TypeError(f"x must hold durations of a fixed length, got {array.dtype}")
    if array.dtype.kind != "O":
        return array.astype("M8[D]") if array.dtype in ("M8[Y]", "M8[M]") else array, labels.zone
    return _from_objects([label if _is_given(label) else None for label in array])


def _is_given(label: Any) -> bool:
    return bool(label.strip()) if isinstance(label, str | bytes) else not is_missing(label)


def _parsed(texts: NDArray[Any]) -> NDArray[Any]:
    dates: list[Any] = []
    for i, text in enumerate(texts.tolist()):
        try:
            dates.append(None if text is None else _iso_date(text))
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
    clock = np.datetime64(match["clock"], "us").item()
    zone = datetime.datetime.strptime(f"{match['hours'] or '+00'}{match['minutes'] or '00'}", "%z")
    return datetime.datetime.combine(clock.date(), clock.time(), zone.tzinfo)


def _from_objects(labels: list[Any]) -> tuple[NDArray[Any], Any]:
    given = [label for label in labels if label is not None]
    if odd := [label for label in given if not isinstance(label, _TIMES)]:
        raise TypeError(f"x must hold only numbers or only dates, got {odd[0]!r} among dates")
    zoned = [getattr(label, "tzinfo", None) is not None for label in given]
    if any(zoned) and not all(zoned):
        raise ValueError(
            f"x must have a time zone at every date or at none, got {given[zoned.index(False)]}"
        )
    unit = "M8[us]" if is_date(given[0]) else "m8[us]"
    try:
        return np.array(list(map(_plain, labels)), unit), getattr(given[0], "tzinfo", None)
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
