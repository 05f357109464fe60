"""The peaks of a spectrum or of a table of them, by the core."""

from __future__ import annotations

import dataclasses
from types import SimpleNamespace
from typing import Any

import numpy as np

from .._input.series import Series
from .._native import core
from .._results.peaks import Peaks
from .._search.watch import Watch
from .columns import Warnings, fit_each, of_zeros, unknown
from .settings import CUT_SHORT, Tell, shared_fields

_EMPTY = "the spectrum has no sample, so its fit is NaN"
_FEWEST_SAMPLES = 5  # As the core demands.


def peaks_of(series: Series, settings: SimpleNamespace, watch: Watch, tell: Tell) -> Peaks:
    watch()  # The core calls it only during a long search.
    weights = series.weights if settings.has_weights else None
    found = core.peaks(series.y, _but(settings, weights=weights, time_limit=watch.left()), watch)
    return _result(found, series, settings, tell)


def peaks_of_each(table: Series, settings: SimpleNamespace, watch: Watch) -> list[Peaks]:
    alone = _but(settings, threads=1)

    def fit(series: Series, share: Watch, tell: Tell) -> Peaks:
        if series.weights.any():
            return peaks_of(series, alone, share, tell)
        tell(_EMPTY, UserWarning)
        return unknown(peaks_of(of_zeros(series), _but(alone, n_peaks=0, keep=[]), share, tell))

    return fit_each(table, fit, settings.threads, watch)


def shared_peaks(table: Series, settings: SimpleNamespace, watch: Watch) -> list[Peaks]:
    names, samples = table.columns or (), np.count_nonzero(table.weights, axis=0)
    for name, own in zip(names, samples, strict=True):
        if 0 < own < _FEWEST_SAMPLES:
            raise ValueError(
                f"column {name!r} of y must have {_FEWEST_SAMPLES} samples or more, got {own}"
            )
    seen, warnings = np.flatnonzero(samples), Warnings(names)
    weights = table.weights[:, seen] if settings.has_weights else None
    options = _but(settings, weights=None, time_limit=watch.left())
    found = core.shared_peaks(table.y[:, seen], weights, options, watch)
    fits = {
        j: _result(own, table.column(j), settings, warnings.of(j))
        for j, own in zip(seen.tolist(), found, strict=True)
    }
    gaps = np.full_like(fits[seen[0]].heights, np.nan)
    for j in np.flatnonzero(samples == 0).tolist():
        warnings.of(j)(_EMPTY, UserWarning)
        fits[j] = dataclasses.replace(
            unknown(fits[seen[0]]),
            heights=gaps,
            areas=gaps,
            outliers=np.zeros(0, np.intp),
            noise=np.nan,
            rss=0.0,
            report=None,
            _errors=np.full((len(gaps), 4), np.nan),
            _names=table.column(j).names,
        )
    warnings.pass_on()
    return [fits[j] for j in range(len(names))]


def _but(settings: SimpleNamespace, **changed: Any) -> SimpleNamespace:
    return SimpleNamespace(**vars(settings) | changed)


def _result(found: dict[str, Any], series: Series, settings: SimpleNamespace, tell: Tell) -> Peaks:
    """Puts the core's fields into the caller's rows."""
    if found["out_of_time"]:
        tell(CUT_SHORT, UserWarning)
    heights, centres, widths, areas = np.array(found["values"].T)
    samples = np.searchsorted(series.offsets[:-1] + np.diff(series.offsets) / 2, centres)
    return Peaks(
        **shared_fields(found, series, tell),
        positions=series.rows[samples],
        heights=heights,
        widths=widths,
        areas=areas,
        shape=found["shape"],
        noise=found["noise"],
        converged=found["converged"] and not found["out_of_time"],
        _shifts=centres - series.offsets[samples],
        _errors=found["errors"],
        _profiles=found["profiles"],
        _ranks=np.array(found["rows"], dtype=np.intp).reshape(-1, 2),
        _twins=found["twins"] if settings.ratio else np.zeros(0),
        _twin_ratio=settings.ratio or 0.0,
    )
