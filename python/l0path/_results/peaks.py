"""The result of `peaks`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._input.arrays import Floats, Indices, read_only
from .._native import core
from .._optional import require
from .._plots import signals as plots
from .._plots.abscissa import drawn_on
from .._plots.axes import counted, with_strip
from .._types import DataFrame
from .signal import SignalFit, no_values
from .solution import shorten


@dataclass(frozen=True, eq=False, repr=False)
class Peaks(SignalFit):
    """The result of `peaks`: peaks on a baseline, by ascending x.

    Lengths are in the units of x, or in days if x is a time.

    Attributes
    ----------
    positions
        The index of the sample that is nearest to each peak's top.
    heights, widths, areas
        Above the baseline. A width is the full one at half the height. An area includes the tails,
        also beyond the ends of x, and the twin of a doublet.
    shape
        The simplest shape that covers all the peaks.
    baseline, fitted
        At every sample, also in the gaps. `fitted` is the baseline plus the peaks.
    y, x
        The data, with NaN in the gaps.
    outliers, weights, rss
        The indices of the samples that were set aside, the weight that each sample finally had, and
        Σ weights·(y − fitted)². If the residual shows more than noise, the weights allow for an
        error of 1% in the shape, unless you gave ``weights`` or ``noise``.
    noise
        The standard deviation of a sample of weight 1.
    report, covariate_values
        The `Report` of what the model assumed, and the factor of each covariate.
    converged
        Whether the last fit reached its minimum.

    Examples
    --------
    >>> import numpy as np
    >>> import l0path
    >>> x = np.linspace(0, 20, 201)
    >>> y = 8 / (1 + (x - 12) ** 2) + np.random.default_rng(0).normal(0, 0.05, 201)
    >>> fit = l0path.peaks(y, x)
    >>> print(fit.shape, fit.locations.round(1), fit.widths.round(1))
    lorentzian [12.] [2.]
    """

    positions: Indices
    heights: Floats
    widths: Floats
    areas: Floats
    shape: str
    baseline: Floats
    fitted: Floats
    y: Floats = field(compare=False)
    x: Any
    outliers: Indices
    weights: Floats = field(compare=False)
    noise: float
    rss: float
    converged: bool
    _shifts: Floats  # From each position to its location.
    _errors: Floats = field(compare=False)  # Of each height, location, width and area.
    _profiles: Floats = field(compare=False)  # The numbers of each peak's `Profile`.
    _ranks: Indices = field(compare=False)  # Each peak is drawn on this range of the sorted rows.
    _names: tuple[str, str] = field(compare=False)
    _twins: Floats = field(default_factory=no_values)  # How far along x each peak's twin lies.
    _twin_ratio: float = 0.0

    @property
    def locations(self) -> Any:
        """The tops, in x. They lie between samples."""
        return self._axis.at(self.positions, self._shifts)

    @cached_property
    def components(self) -> Floats:
        """A row like y for each peak. With the baseline, they add up to `fitted`."""
        table = np.zeros((len(self.positions), len(self.y)))
        for component, (rows, values) in zip(table, self._curves(), strict=True):
            component[rows] = values
        read_only(table)
        return table

    def _curves(self) -> Iterator[tuple[Indices, Floats]]:
        offsets = self._axis.offsets()
        centres = offsets[self.positions] + self._shifts
        for j, (first, end) in enumerate(self._ranks):
            rows, profile = self._axis.order[first:end], core.Profile(self._profiles[j])
            u = (offsets[rows] - centres[j]) / self.widths[j]
            curve = profile(u)
            if self._twin_ratio:
                curve += self._twin_ratio * profile(u - self._twins[j] / self.widths[j])
            yield rows, self.heights[j] * curve

    def to_frame(self) -> DataFrame:
        """A pandas table with a row for each peak, and the standard error of each number."""
        values = {
            "location": self._axis.column(self.positions, self._shifts),
            "height": self.heights,
            "width": self.widths,
            "area": self.areas,
        }
        errors = dict(zip(("height", "location", "width", "area"), self._errors.T, strict=True))
        return require("pandas", "Peaks.to_frame()").DataFrame(
            {**values, **{f"{name}_error": errors[name] for name in values}}
        )

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the data, fit, baseline and each peak, and below them the residual.

        Returns the two axes. `ax` may be two, or one for a picture without the residual.
        """
        order, panels = self._axis.order, with_strip(ax)
        drawn, caption = drawn_on(panels[0], self._axis, self._names[0])
        x, y, fit, base = (v[order] for v in (drawn, self.y, self.fitted, self.baseline))
        aside = np.isin(order, self.outliers)
        plots.data(x, y, aside, (caption, self._names[1]), panels[0])
        plots.curves(x, fit, base, panels[0])
        curves = [(drawn[rows], self.baseline[rows], values) for rows, values in self._curves()]
        plots.peaks(curves, panels[0])
        if len(panels) > 1:
            below, caption = drawn_on(panels[1], self._axis, self._names[0])
            plots.residual(below[order], np.where(aside, np.nan, y - fit), caption, panels[1])
            panels[0].set_xlabel("")
        plots.legend(panels[:1])
        return panels if len(panels) > 1 else panels[0]

    def _texts(self, positions: Indices, shifts: Floats) -> list[str]:
        if self._axis.is_time:
            return self._axis.texts(positions, shifts)
        return [f"{place:.6g}" for place in self._axis.at(positions, shifts)]

    def __repr__(self) -> str:
        texts = self._texts(self.positions[:11], self._shifts[:11])
        outliers = f", {counted(len(self.outliers), 'outlier')}" * (len(self.outliers) > 0)
        count = counted(len(self.positions), f"{self.shape} peak")
        return f"Peaks({count} at [{shorten(texts, 10, ', ')}]{outliers}, rss={self.rss:.6g})"
