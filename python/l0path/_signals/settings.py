"""The arguments that `segment`, `deconvolve` and `peaks` share, and the fields of their results."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from .._input import checks
from .._input.arrays import Floats, require_finite
from .._input.data import read
from .._input.series import Series
from .._input.threads import count_threads
from .._results.report import ModelWarning, Report

CUT_SHORT = "time_limit ended the search early, so a better fit may exist: raise time_limit"
SHORTEST_DRIFT = 8  # Samples: two spans of four, which is what a cubic needs.

Tell = Callable[[str, type[Warning]], None]  # Takes a warning.


def shared_settings(
    series: Series, period: Any, outliers: Any, n_jobs: Any, step: float = 1.0
) -> SimpleNamespace:
    """Returns options under the core's names. The core's unit of x is `step` of the caller's."""
    seeks: bool | None = None
    lengths: list[Any] = []
    if period is None or isinstance(period, bool | np.bool_):
        seeks = bool(period)
    elif isinstance(period, str):
        if period != "auto":
            raise ValueError(
                'period must be "auto", True, None, a length in x (for dates a timedelta, or days) '
                f"or a list of lengths, got {period!r}"
            )
    else:
        is_one = isinstance(period, datetime.timedelta) or not np.ndim(period)
        seeks, lengths = False, [period] if is_one else read("period", period).items()
    return SimpleNamespace(
        seeks_periods=seeks,
        periods=[_checked_period(own, series) / step for own in lengths],
        covariates=_covariates(series),
        outliers=checks.flag_or_auto("outliers", outliers),
        threads=count_threads(n_jobs),
    )


def length_in_x(name: str, length: Any, series: Series) -> float:
    return checks.positive(name, signed_length(name, length, series))


def signed_length(name: str, length: Any, series: Series) -> float:
    """A duration becomes days, with the calendar's mean month and year."""
    if series.x.is_time and isinstance(length, datetime.timedelta | np.timedelta64):
        duration = np.timedelta64(length)
        if np.datetime_data(duration.dtype)[0] in "YM":
            duration = duration.astype("m8[s]")
        length = float(duration / np.timedelta64(1, "D"))
    elif series.x.is_time and not isinstance(length, numbers.Real | np.ndarray):
        raise TypeError(f"{name} must be a timedelta or a number of days, got {length!r}")
    return checks.real(name, length)


def _checked_period(length: Any, series: Series) -> float:
    period = length_in_x("period", length, series)
    step = series.offsets[-1] / max(len(series.offsets) - 1, 1)
    if series.x.is_time and isinstance(length, numbers.Real) and period < 1.99 * step:
        raise ValueError(
            f"period must be two steps of x or more, got {length}, which counts days as x holds "
            f"times. For {length} samples, pass {period * step:.5g} or a timedelta"
        )
    return period


def _covariates(series: Series) -> Floats | None:
    """Returns a row for each sample. In a gap, a missing value is the column's mean."""
    if series.covariates is None:
        return None
    table, m = series.covariates.floats(), len(series.x.points)
    if table.ndim not in (1, 2) or len(table) != m:
        raise ValueError(
            f"covariates must have shape ({m},) or ({m}, columns), a row for each of y's, "
            f"got {table.shape}"
        )
    table = table.reshape(m, -1)
    seen = series.as_given(series.weights, 0.0).reshape(m, -1).any(axis=1, keepdims=True)
    require_finite("covariates", np.where(seen, table, 0.0), series.covariates.names)
    return np.where(np.isfinite(table), table, table.mean(axis=0, where=seen))[series.rows]


def shared_fields(
    found: dict[str, Any], series: Series, tell: Tell, step: float = 1.0
) -> dict[str, Any]:
    """Passes the core's warnings on, and returns the shared fields in the caller's rows."""
    for message in found["warnings"]:
        tell(message, ModelWarning)
    shape, unit = series.y.shape, " days" * series.x.is_time
    lines = [(a, text.replace(", with", f"{unit}, with"), b) for a, text, b in found["lines"]]
    return {
        "baseline": series.as_given(found["baseline"].reshape(shape)),
        "fitted": series.as_given(found["fitted"].reshape(shape)),
        "weights": series.as_given(found["weights"].reshape(shape), 0.0),
        "y": series.as_given(series.y),
        "x": series.x.labels,
        "outliers": np.sort(series.rows[found["outliers"]]),
        "rss": found["rss"],
        "report": Report(tuple(lines), found["score"]),
        "covariate_values": found["covariate_values"],
        "_periods": step * np.array(found["periods"]),
        "_names": series.names,
    }
