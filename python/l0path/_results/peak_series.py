"""The result of `peaks` for a table of spectra."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._input import checks
from .._input.arrays import Floats, Indices
from .._optional import require
from .._plots import signals as plots
from .._plots.axes import counted, given_or_new
from .._types import Axes, DataFrame
from .peaks import Peaks

_VALUES = "height", "location", "width", "area"  # In the order of `Peaks._errors`.
_COLUMNS = (*_VALUES, *(f"{name}_error" for name in _VALUES))


class PeakSeries(list[Peaks]):
    """A list with a `Peaks` for each spectrum, which can follow each band along the series.

    A band is one peak of a shared fit. Among spectra that were fitted alone, it is the peaks that
    lie within half a width of its tallest one.

    Parameters
    ----------
    fits, labels
        The results, and a label for each. `peaks` takes the labels from the columns of its table.

    Examples
    --------
    >>> import numpy as np
    >>> import l0path
    >>> table = np.outer(np.exp(-(((np.arange(100) - 40) / 5) ** 2)), [3, 6, 9])
    >>> table += np.random.default_rng(0).normal(0, 0.05, (100, 3))
    >>> series = l0path.peaks(table, shared=True)
    >>> print(series, np.round([fit.heights[0] for fit in series]))
    PeakSeries(3 spectra, 1 band) [3. 6. 9.]
    """

    _labels: list[Any]

    def __init__(self, fits: Iterable[Peaks] = (), labels: Sequence[Any] = ()) -> None:
        super().__init__(fits)
        self._labels = list(labels)

    def to_frame(self, column: str | list[str] = "area") -> DataFrame:
        """Follow one quantity of each band along the series.

        Parameters
        ----------
        column
            A column of `Peaks.to_frame`: ``"area"``, ``"height"``, ``"width"``, ``"location"``, or
            one of the four with ``"_error"``. A list of these puts their tables side by side.

        Returns
        -------
        pandas.DataFrame
            A row for each spectrum, and a column for each band, labelled by its location. A band
            that was not found in a spectrum, or that lies in a gap of it, is NaN there.
        """
        pandas = require("pandas", "PeakSeries.to_frame()")
        if isinstance(column, list) and column:
            tables = [self.to_frame(name) for name in column]
            return pandas.concat(tables, axis=1, keys=column)
        column = checks.choice("column", column, _COLUMNS)
        members, tops = self._bands()
        locations = self[0]._axis.column(*tops) if self else []
        return pandas.DataFrame(
            self._table(members, column),
            index=pandas.Index(self._spectra(), name="spectrum", tupleize_cols=False),
            columns=pandas.Index(locations, name="location"),
        )

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw each band's area along the series, within two standard errors."""
        members, tops = self._bands()
        areas, errors = (self._table(members, name) for name in ("area", "area_error"))
        ax = given_or_new(ax, figsize=(9, 4.4))
        plots.bands(self._spectra(), areas, errors, self[0]._texts(*tops) if self else [], ax)
        return ax

    def _spectra(self) -> list[Any]:
        return self._labels if len(self._labels) == len(self) else list(range(len(self)))

    def _table(self, members: Indices, column: str) -> Floats:
        name, is_error = column.removesuffix("_error"), column.endswith("_error")
        table = np.empty(members.shape)
        for row, own, fit in zip(table, members, self, strict=True):
            values = fit._errors[:, _VALUES.index(name)] if is_error else getattr(fit, f"{name}s")
            if column == "location" and fit.locations.dtype.kind != "f":
                raise TypeError("column must not be 'location' if x is a time")
            row[:] = np.append(np.where(np.isinf(fit._errors[:, 0]), np.nan, values), np.nan)[own]
        return table

    def _bands(self) -> tuple[Indices, tuple[Indices, Floats]]:
        """Returns each spectrum's peak of each band, or -1; and the bands' positions and shifts."""
        if not self:
            return np.zeros((0, 0), np.intp), (np.zeros(0, np.intp), np.zeros(0))
        positions, shifts, widths, heights = (
            np.concatenate([getattr(fit, name) for fit in self])
            for name in ("positions", "_shifts", "widths", "heights")
        )
        spectra = np.repeat(np.arange(len(self)), [len(fit.areas) for fit in self])
        ranks = np.arange(len(spectra)) - np.searchsorted(spectra, spectra)
        centres = self[0]._axis.offsets()[positions] + shifts
        is_free, seeds, bands = np.ones(len(centres), bool), [], []
        for seed in np.argsort(-abs(heights), kind="stable"):
            if not is_free[seed]:
                continue
            distances = abs(centres - centres[seed])
            near = np.flatnonzero(is_free & (distances <= widths[seed] / 2))
            near = near[np.argsort(distances[near], kind="stable")]
            near = near[np.unique(spectra[near], return_index=True)[1]]
            band = np.full(len(self), -1)
            band[spectra[near]], is_free[near] = ranks[near], False
            seeds.append(seed)
            bands.append(band)
        order = np.argsort(centres[seeds])
        tops = np.array(seeds, np.intp)[order]
        members = np.array(bands, np.intp).reshape(-1, len(self))[order].T
        return members, (positions[tops], shifts[tops])

    def __repr__(self) -> str:
        bands = counted(self._bands()[0].shape[1], "band")
        return f"PeakSeries({len(self)} {'spectrum' if len(self) == 1 else 'spectra'}, {bands})"
