"""The result of `segment`."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import numpy as np

from .._input import checks
from .._input.abscissa import Abscissa
from .._input.arrays import Floats, Indices
from .._input.data import Data, Units
from .._input.labels import Names, require_same_labels
from .._input.pairing import together
from .._optional import require
from .._plots import signals as plots
from .._plots.abscissa import drawn_on
from .._plots.axes import counted, stacked
from .._types import DataFrame, Real
from .error_bars import error_bars
from .path import Path
from .signal import SignalFit, no_rows, no_values, restore_weights
from .signal_paths import series_path
from .solution import shorten


@dataclass(frozen=True, eq=False, repr=False)
class Segmentation(SignalFit):
    """The result of `segment`: a piecewise polynomial on a background.

    Attributes
    ----------
    changes
        The index of each new piece's first sample, or for a continuous fit of the sample nearest
        the corner. Pieces run by ascending x.
    baseline, fitted
        Shaped like y, and also in the gaps. `baseline` is the line or drift, the cycles and the
        covariates, with a mean of 0. `fitted` is that plus the pieces. `coefficients`, `proven` and
        `path` are about y less the baseline.
    coefficients
        A row for each piece: those of 1, t, t², t³, where t is x less the piece's start, in days if
        x is a time. Channels add a last axis.
    y, x
        The data, with NaN in the gaps.
    outliers
        The indices of the samples that were set aside, in any channel.
    weights, rss
        The weight that each sample finally had, and Σ weights·(y − fitted)².
    proven
        Whether that rss is proven the least for so many changes. It is not if the changes were
        chosen under correlated noise, a mixture or recurring levels, nor for an inexact continuous
        fit. The proof can also fail with pieces of many thousands of samples, with channels of over
        some tens of thousands of rows, and with both ``direction`` and ``min_length``.
    continuous
        Whether the pieces meet.
    noise_changes
        The indices at which the size of the noise changes, in any channel. Like outliers, they are
        not sought with a count, a penalty or a stated noise, unless ``outliers=True``.
    levels, states
        The recurring values, ascending, and for each sample the index of its own among them. Both
        are empty if each piece has a value of its own.
    report, covariate_values
        The `Report` of what the model assumed, and the factor of each covariate, to which channels
        add a last axis.
    path
        A `Path` with the best changes of other counts, under those weights. It runs to the fit's
        count if you gave a count or a penalty, and otherwise past it; under recurring levels, to
        twenty free changes. A value there is the curve's jump; for a continuous fit, that of the
        highest coefficient; for channels, the root of the rss that the change saves. It may be
        computed only when it is first read, which can take far longer than the fit, and gets the
        same ``time_limit`` afresh.

    Examples
    --------
    >>> import l0path
    >>> fit = l0path.segment([1, 1, 1, 4, 4, 4], x=[10, 20, 30, 40, 50, 60], n_changes=1)
    >>> print(fit.changes, fit.locations, fit.predict([0, 100]).round())
    [3] [40] [1. 4.]
    """

    changes: Indices
    fitted: Floats
    coefficients: Floats
    y: Floats = field(compare=False)
    x: Any
    rss: float
    proven: bool
    continuous: bool
    path: Path = field(default=cast(Path, cached_property(series_path)), compare=False)
    _names: tuple[str, str] = field(default=("x", "y"), compare=False)
    outliers: Indices = field(default_factory=no_rows)
    weights: Floats = field(default_factory=no_values, compare=False)
    _shifts: Floats | None = field(default=None, compare=False)  # Of corners from their samples.
    _channels: Names = field(default=None, compare=False)
    _units: Units = field(default=(), compare=False)  # Of x.
    baseline: Floats = field(default_factory=no_values)
    _slope: Floats | float = field(default=0.0, compare=False)
    _waves: Floats = field(default_factory=lambda: np.zeros((0, 3)), compare=False)  # f, cos, sin.
    _by_covariates: Floats | float = field(default=0.0, compare=False)  # Their sum, like y.
    _covariate_header: tuple[Names, Units] = field(default=(None, ()), compare=False)
    _covariates: Floats = field(default_factory=no_values, compare=False)
    noise_changes: Indices = field(default_factory=no_rows)
    levels: Floats = field(default_factory=no_values)
    states: Indices = field(default_factory=no_rows)

    @staticmethod
    def _migrate(fields: dict[str, Any], version: int) -> None:
        restore_weights(fields)
        fields.setdefault("baseline", np.zeros_like(fields["fitted"]))

    @property
    def _all_shifts(self) -> Floats:
        return np.zeros(len(self.changes)) if self._shifts is None else self._shifts

    @property
    def locations(self) -> Any:
        """The changes, in x. A corner may lie between two samples."""
        return self._axis.at(self.changes, self._shifts)

    def intervals(self, confidence: Real = 0.95) -> Indices:
        """Say where each change may lie. That does not say whether it exists.

        An interval holds the likeliest places between the neighbouring changes. The noise and its
        correlation are measured on the residual, even if you stated a ``noise``, and a drift counts
        as noise.

        Parameters
        ----------
        confidence
            The probability that each interval holds.

        Returns
        -------
        numpy.ndarray
            A row for each change, with its first and its last possible index.
        """
        return error_bars(self, confidence)[0]

    def predict(self, x: Any, covariates: Any = None) -> Floats:
        """Evaluate the curve anywhere.

        Beyond the data the first and last pieces, a line and the cycles go on, and a drift is held.

        Parameters
        ----------
        x
            Numbers or dates, as in the fit.
        covariates
            Their values at each x, if the fit had any.

        Returns
        -------
        numpy.ndarray
            A value for each x, with a column for each channel if there are several.
        """
        if covariates is not None:
            x, covariates = together(x=x if np.ndim(x) else [x], covariates=covariates)
        t = Abscissa(x, self._units).offsets(self._axis)
        starts = np.append(0, self._axis.offsets()[self.changes] + self._all_shifts)
        piece = np.searchsorted(starts[1:], t, side="right")
        values = np.zeros((*self.fitted.shape[1:], len(t)))
        for power in reversed(range(self.coefficients.shape[1])):
            values = values * (t - starts[piece]) + self.coefficients[piece, power].T
        values += self._baseline_at(t) + self._covariates_sum(covariates, len(t)).T
        is_one = covariates is None and np.ndim(x) == 0
        return values.T.reshape(self.fitted.shape[1:]) if is_one else values.T

    def _baseline_at(self, t: Floats) -> Floats:
        """Leaves the covariates out. Channels come first."""
        order = self._axis.order
        known = self._axis.offsets()[order]
        rests = (self.baseline - self._by_covariates)[order].reshape(len(order), -1).T
        slopes = np.broadcast_to(self._slope, len(rests))
        waves = self._waves.reshape(-1, 3, len(rests))

        def regular(t: Floats, c: int) -> Any:
            phases = ((2 * np.pi * f * t, a, b) for f, a, b in waves[..., c])
            return slopes[c] * t + sum(a * np.cos(u) + b * np.sin(u) for u, a, b in phases)

        rows = [
            np.interp(t, known, rest - regular(known, c)) + regular(t, c)
            for c, rest in enumerate(rests)
        ]
        return np.reshape(rows, (*self.baseline.shape[1:], len(t)))

    def _covariates_sum(self, covariates: Data | None, rows: int) -> Floats:
        wanted, (labels, units) = len(self.covariate_values), self._covariate_header
        table = np.zeros((rows, 0)) if covariates is None else covariates.in_units(units).floats()
        if table.size != rows * wanted or len(table) != rows:
            raise ValueError(
                f"covariates must have a row for each x and the fit's {wanted} columns, "
                f"got {None if covariates is None else table.shape}"
            )
        if covariates is not None:
            require_same_labels("covariates", covariates.names, labels, "the fit's")
        values = self.covariate_values.reshape(wanted, *self.fitted.shape[1:])
        return table.reshape(rows, wanted) @ values

    def to_frame(self, *, errors: bool = False) -> DataFrame:
        """List the pieces, with the x at their two ends and their coefficients.

        Parameters
        ----------
        errors
            Add each coefficient's standard error, such as ``slope_error``, and the 95% interval of
            each start, from ``start_earliest`` to ``start_latest``. The errors are those of
            generalised least squares with the background, and are infinite for a piece that its
            samples do not determine.

        Returns
        -------
        pandas.DataFrame
            A row for each piece. Its ``level`` is its value at its start, less the baseline, and a
            ``slope`` in time is per day. Each channel has columns of its own, such as
            ``level_pressure``.
        """
        pandas = require("pandas", "Segmentation.to_frame()")
        axis, shifts = self._axis, self._all_shifts
        last = axis.order[np.append(axis.ranks(self.changes) - (not self.continuous), -1)]
        first = np.append(axis.order[0], self.changes)
        ends = {
            "start": axis.column(first, np.append(0, shifts)),
            "end": axis.column(last, np.append(shifts, 0)),
        }
        suffixes = [f"_{name}" for name in self._channels] if self._channels else [""]
        terms = ("level", "slope", "quadratic", "cubic")[: self.coefficients.shape[1]]
        names = [term + suffix for term in terms for suffix in suffixes]
        values = pandas.DataFrame(self.coefficients.reshape(len(first), -1), columns=names)
        parts = [pandas.DataFrame(ends), values]
        if checks.flag("errors", errors):
            intervals, spreads = error_bars(self, 0.95)
            names = [f"{name}_error" for name in names]
            parts.append(pandas.DataFrame(spreads.reshape(len(first), -1), columns=names))
            earliest, latest = (axis.column(np.append(first[0], rows)) for rows in intervals.T)
            parts.append(pandas.DataFrame({"start_earliest": earliest, "start_latest": latest}))
        return pandas.concat(parts, axis=1)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the data, fit, changes, 95% intervals, baseline and outliers, and return the axes.

        Channels get a panel each: `ax` is then a sequence of axes, and so is the result.
        """
        axis, order = self._axis, self._axis.order
        labels = self._channels or self._names[1:]
        y, fitted, weights, baseline = (
            v[order].reshape(len(order), -1)
            for v in (self.y, self.fitted, self.weights, self.baseline)
        )
        aside = np.isin(order, self.outliers)[:, None] & (weights == 0)
        panels, changes = stacked(ax, len(labels)), axis.ranks(self.changes)
        intervals = axis.ranks(self.intervals())
        for c, panel in enumerate(panels):
            points, caption = drawn_on(panel, axis, self._names[0])
            x, is_last = points[order], c == len(panels) - 1
            plots.data(x, y[:, c], aside[:, c], (caption * is_last, labels[c]), panel)
            if self.continuous:
                heights = self.coefficients[1:, 0] + baseline[changes, c]
                plots.spline(x, fitted[:, c], self._corners_among(x), heights, panel)
            else:
                plots.pieces(x, fitted[:, c], changes, panel)
            plots.intervals(x, intervals, panel)
            if baseline[:, c].any():
                plots.baseline(x, baseline[:, c] + np.mean(fitted[:, c]), panel)
        plots.legend(panels)
        return panels if self._channels else panels[0]

    def _corners_among(self, drawn: Any) -> Any:
        """Places the corners between the points at which the sorted samples are drawn."""
        offsets = self._axis.offsets()
        unit = np.timedelta64(1, "us") if drawn.dtype.kind == "M" else 1.0
        corners = offsets[self.changes] + self._all_shifts
        steps = np.interp(corners, offsets[self._axis.order], (drawn - drawn[0]) / unit)
        return drawn[0] + steps * unit

    def __repr__(self) -> str:
        places = shorten(self._axis.texts(self.changes[:11], self._all_shifts[:11]), 10, ", ")
        outliers = f", {counted(len(self.outliers), 'outlier')}" * (len(self.outliers) > 0)
        return (
            f"Segmentation({counted(len(self.changes), 'change')} at [{places}]{outliers}, "
            f"rss={self.rss:.6g}, proven={self.proven})"
        )
