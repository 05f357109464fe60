"""The result of `segment`."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._input.abscissa import Abscissa
from .._input.arrays import Floats, Indices
from .._optional import require
from .._plots import signals as plots
from .path import Path
from .record import Record
from .solution import shorten

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Segmentation(Record):
    """A piecewise polynomial.

    Attributes
    ----------
    changes
        The index of each new piece's first sample, which for a continuous fit is at the corner.
        Pieces run by ascending x.
    fitted
        The curve at every sample, also in the gaps.
    coefficients
        A row for each piece: those of 1, t, t², t³, where t is x less the piece's first x, in days
        if x is a time.
    y, x
        The data, with NaN in the gaps.
    rss, proven
        The squared error, and whether it is proven the least for so many changes.
    path
        The best changes of every count. A value there is the curve's jump at a change; for a
        continuous fit, that of the highest coefficient.
    """

    changes: Indices
    fitted: Floats
    coefficients: Floats
    y: Floats = field(compare=False)
    x: Any
    rss: float
    proven: bool
    continuous: bool
    path: Path = field(compare=False)
    _names: tuple[str, str] = field(compare=False)

    @cached_property
    def _axis(self) -> Abscissa:
        return Abscissa(self.x)

    @property
    def locations(self) -> Any:
        """The changes, in x."""
        return self._axis.at(self.changes)

    def predict(self, x: Any) -> Floats:
        """The curve at any numbers or dates. The first and last pieces extend beyond the data."""
        t = Abscissa(x).offsets(self._axis)
        starts = np.append(0, self._axis.offsets()[self.changes])
        piece = np.searchsorted(starts[1:], t, side="right")
        values = np.zeros(len(t))
        for coefficients in self.coefficients.T[::-1]:
            values = values * (t - starts[piece]) + coefficients[piece]
        return values.reshape(()) if np.ndim(x) == 0 else values

    def to_frame(self) -> Any:
        """A pandas table with a row for each piece: the x at its two ends, and its coefficients."""
        pandas = require("pandas", "Segmentation.to_frame()")
        order, ranks = self._axis.order, self._axis.ranks(self.changes)
        last = order[np.append(ranks - (not self.continuous), -1)]
        ends = {"start": np.append(order[0], self.changes), "end": last}
        columns = {name: self._axis.column(rows) for name, rows in ends.items()}
        terms = zip(("level", "slope", "quadratic", "cubic"), self.coefficients.T, strict=False)
        return pandas.DataFrame(columns | dict(terms))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the data, the fit and its changes, and return the axes."""
        axis, names = self._axis, (self._axis.caption(self._names[0]), self._names[1])
        x, y, fitted = (values[axis.order] for values in (axis.drawn(), self.y, self.fitted))
        return plots.pieces(x, y, fitted, axis.ranks(self.changes), self.continuous, names, ax)

    def __repr__(self) -> str:
        places = shorten(self._axis.texts(self.changes[:11]), 10, ", ")
        count = f"{len(self.changes)} change{'s' * (len(self.changes) != 1)}"
        return f"Segmentation({count} at [{places}], rss={self.rss:.6g}, proven={self.proven})"
