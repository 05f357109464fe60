"""The result of `deconvolve`."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import numpy as np

from .._input.arrays import Floats, Indices
from .._optional import require
from .._plots import signals as plots
from .._plots.abscissa import drawn_on
from .._plots.axes import counted, stacked
from .._types import Axes, DataFrame
from .path import Path
from .signal import SignalFit, no_rows, no_values, restore_weights
from .signal_paths import trace_path
from .solution import shorten

_MOST_DRAWN = 50  # More events would hide each other.


@dataclass(frozen=True, eq=False, repr=False)
class Deconvolution(SignalFit):
    """The result of `deconvolve`: events on a baseline.

    Attributes
    ----------
    positions
        The index of the sample nearest to each event's peak, by ascending x.
    amplitudes
        The factor of each event's kernel. Under a learned kernel or one of `l0path.kernels`, that
        is the event's height. If events vary in shape, it is the projection on the kernel. An event
        that starts in a gap gets the least amplitude that explains what is seen of it.
    shapes
        Which of a list of kernels each event has.
    baseline, fitted
        At every sample, also in the gaps. `fitted` is the baseline plus the events, each in its own
        shape if they vary.
    y, x
        The data, with NaN in the gaps.
    kernel
        As given, with any length that was estimated. One that was learned is an array, whose
        largest entry is 1 or −1.
    activity
        Like y: the amplitude that is expected at each sample. A time near an event is weighed by
        exp(−Δrss / 4σ²), with the other events held, so the sum is that of the amplitudes. Under a
        rise that was estimated, it lies at the onsets.
    outliers, weights, rss
        The indices of the samples that were set aside, the weight that each sample finally had, and
        Σ weights·(y − fitted)².
    report, covariate_values
        The `Report` of what the model assumed, and the factor of each covariate.
    path
        A `Path` with the best events of other counts, some of which it may skip. It is about y less
        the baseline. With L kernels, atom L·i + l is kernel l at sample i. Like that of a
        `Segmentation`, it may be computed only when it is first read.

    Examples
    --------
    >>> import l0path
    >>> fit = l0path.deconvolve([0, 0, 4, 2, 0, 0, 2, 1, 0, 0], [1, 0.5], n_events=2)
    >>> print(fit.positions, fit.amplitudes.round(1))
    [2 6] [4. 2.]
    """

    positions: Indices
    amplitudes: Floats
    shapes: Indices
    baseline: Floats
    fitted: Floats
    y: Floats = field(compare=False)
    x: Any
    kernel: Any = field(compare=False)
    rss: float
    path: Path = field(default=cast(Path, cached_property(trace_path)), compare=False)
    _peaks: Floats = field(default_factory=no_values, compare=False)  # Each kernel's largest entry.
    _names: tuple[str, str] = field(default=("x", "y"), compare=False)
    activity: Floats = field(default_factory=no_values, compare=False)
    outliers: Indices = field(default_factory=no_rows)
    weights: Floats = field(default_factory=no_values, compare=False)
    _shifts: Floats = field(default_factory=no_values, compare=False)  # To the locations.

    @staticmethod
    def _migrate(fields: dict[str, Any], version: int) -> None:
        restore_weights(fields)
        if "activity" not in fields:  # Format 2 took each time for certain.
            fields["activity"] = np.zeros(len(fields["y"]))
            np.add.at(fields["activity"], fields["positions"], fields["amplitudes"])

    @property
    def locations(self) -> Any:
        """The positions, in x. A Gaussian's may lie between samples."""
        return self._axis.at(self.positions, self._shifts)

    def to_frame(self) -> DataFrame:
        """A pandas table with a row for each event."""
        return require("pandas", "Deconvolution.to_frame()").DataFrame(
            {
                "position": self.positions,
                "location": self._axis.column(self.positions, self._shifts),
                "amplitude": self.amplitudes,
                "shape": self.shapes,
            }
        )

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the data, fit, baseline, events and outliers, and return the axes."""
        axis, (panel,) = self._axis, stacked(ax, 1)
        drawn, caption = drawn_on(panel, axis, self._names[0])
        x, y, fit, base = (v[axis.order] for v in (drawn, self.y, self.fitted, self.baseline))
        events = drawn[self.positions], self.baseline[self.positions]
        heights = self.amplitudes * self._peaks[self.shapes]
        plots.data(x, y, np.isin(axis.order, self.outliers), (caption, self._names[1]), panel)
        plots.curves(x, fit, base, panel)
        plots.events(*events, heights, panel)
        plots.legend([panel])
        return cast("Axes", panel)

    def plot_kernel(self, *, ax: Axes | None = None) -> Axes:
        """Draw the kernel with the events laid over it, and return the axes.

        Each event is the data about it, less the baseline, over its amplitude. Only the fifty
        largest are drawn.
        """
        axis, (panel,) = self._axis, stacked(ax, 1)
        rest = np.where(self.weights > 0, self.y - self.baseline, np.nan)[axis.order]
        largest = np.argsort(-abs(self.amplitudes))[:_MOST_DRAWN]
        for shape, kernel in enumerate(
            self.kernel if isinstance(self.kernel, list) else [self.kernel]
        ):
            own = largest[self.shapes[largest] == shape]
            plots.kernel(
                np.asarray(kernel),
                rest,
                axis.ranks(self.positions[own]),
                self.amplitudes[own],
                shape,
                panel,
            )
        plots.legend([panel])
        return cast("Axes", panel)

    def __repr__(self) -> str:
        places = shorten(self._axis.texts(self.positions[:11]), 10, ", ")
        outliers = f", {counted(len(self.outliers), 'outlier')}" * (len(self.outliers) > 0)
        count = counted(len(self.positions), "event")
        return f"Deconvolution({count} at [{places}]{outliers}, rss={self.rss:.6g})"
