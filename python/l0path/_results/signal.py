"""What the results of `segment`, `deconvolve` and `peaks` share."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._input.abscissa import Abscissa
from .._input.arrays import Floats, Indices, read_only
from .record import Record
from .report import Report

_MICROSECONDS_A_DAY = 86_400e6


def no_rows() -> Indices:
    return np.zeros(0, dtype=np.intp)


def no_values() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SignalFit(Record):
    """A fit under the shared model. A result of release 0.2.0 or before has no report."""

    report: Report | None = field(default=None, compare=False)
    covariate_values: Floats = field(default_factory=no_values)
    _periods: Floats = field(default_factory=no_values)
    # What a path that is yet to be computed needs, beside the other fields.
    _path_options: dict[str, Any] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if isinstance(vars(self).get("path"), cached_property):  # It is computed when it is read.
            del vars(self)["path"]
        own = (value for name, value in vars(self).items() if name != "x")
        read_only(*(value for value in own if isinstance(value, np.ndarray)))

    @cached_property
    def _axis(self) -> Abscissa:
        return Abscissa(vars(self)["x"])

    @property
    def periods(self) -> Any:
        """The lengths of the cycles in the baseline, in x. They are durations if x is a time."""
        if self._axis.is_time:
            return np.round(self._periods * _MICROSECONDS_A_DAY).astype("m8[us]")
        return self._periods


def restore_weights(fields: dict[str, Any]) -> None:
    """Format 2 stored no weights. They were ones if that gives the rss; otherwise NaN."""
    if "weights" not in fields:
        squares = (fields["y"] - fields["fitted"]) ** 2
        rounding = np.finfo(float).eps * np.nansum(fields["y"] ** 2)
        were_ones = np.isclose(np.nansum(squares), fields["rss"], rtol=1e-6, atol=rounding)
        fields["weights"] = np.where(np.isnan(squares), 0.0, 1.0 if were_ones else np.nan)
