"""An x as places on axes that may already hold the caller's own picture."""

from __future__ import annotations

import sys
import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._input.abscissa import Abscissa
from .._optional import require
from .._types import Axes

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


class Drawn(NamedTuple):
    points: NDArray[Any]  # In the caller's order.
    caption: str


def drawn_on(ax: Axes, x: Abscissa, name: str) -> Drawn:
    """Axes that are set up for times keep their units, and others are set up here."""
    if not x.is_time:
        return Drawn(x.points, name)
    frequency = _frequency_of(ax)
    if x.kind == "durations":
        if frequency:  # pandas draws a duration as the count of its own unit.
            return Drawn(np.where(x.known, x.points.astype(np.int64), np.nan), name)
        days = np.nanmax(x.offsets(), initial=0)
        spanned = (u for u in _UNITS if days * (np.timedelta64(1, "D") / np.timedelta64(1, u)) >= 2)
        unit: Any = next(spanned, "s")
        return Drawn(
            np.divide(x.points, np.timedelta64(1, unit)), f"{name or 'time'} ({_UNITS[unit]})"
        )
    if frequency:
        return Drawn(_ordinals(x, frequency), name)
    if not ax.xaxis.have_units():
        dates = require("matplotlib.dates", "plotting")
        ax.xaxis_date(x.zone)
        ax.xaxis.set_major_formatter(
            dates.ConciseDateFormatter(ax.xaxis.get_major_locator(), x.zone)
        )
    return Drawn(x.points, name)


def _frequency_of(ax: Axes) -> Any:
    """pandas records it on axes on which it has drawn evenly spaced times."""
    siblings = ax.get_shared_x_axes().get_siblings(ax)
    return next(filter(None, (getattr(each, "freq", None) for each in siblings)), None)


def _ordinals(x: Abscissa, frequency: Any) -> NDArray[Any]:
    """pandas draws a date at the number of its period, by the clock of its own zone."""
    clock = sys.modules["pandas"].DatetimeIndex(x.points)
    clock = clock.tz_localize("UTC").tz_convert(x.zone).tz_localize(None) if x.zone else clock
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # Of the periods that pandas itself chose.
        periods = clock.to_period(frequency)
        shares = (clock - periods.start_time) / ((periods + 1).start_time - periods.start_time)
    is_finer = not periods[x.known].is_unique  # Samples that share a period spread over it.
    return np.where(x.known, periods.asi8 + is_finer * periods.freq.n * shares.to_numpy(), np.nan)
