"""The deconvolution of each column of a table, on threads."""

from __future__ import annotations

import dataclasses
import threading
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from .._input.series import Series
from .._results.deconvolution import Deconvolution
from .._search.watch import SECONDS_BETWEEN_LOOKS, Watch
from .._warn import warn
from .choice import Choice
from .events import Model
from .rises import deconvolution

_MOST_NAMED = 10  # Columns, in one warning.


class _Share(Watch):
    """One trace's part of the time that is left. It ends the search if the call is abandoned."""

    def __init__(self, whole: Watch, share: float, abandoned: threading.Event) -> None:
        left = whole.left()
        super().__init__(None if left is None else left * min(share, 1))
        self.may_warn, self._abandoned = False, abandoned

    def __call__(self, count: int | None = None) -> None:
        if self._abandoned.is_set():
            raise InterruptedError


def deconvolutions(table: Series, model: Model, watch: Watch, threads: int) -> list[Deconvolution]:
    names, abandoned = table.columns or (), threading.Event()
    told: list[list[str]] = [[] for _ in names]

    def work(j: int) -> Deconvolution:
        share = _Share(watch, threads / (len(names) - j), abandoned)
        try:
            return _of_column(table.column(j), model, share, told[j])
        except ValueError as error:
            raise ValueError(f"in column {names[j]!r} of y: {error}") from error

    fits = []
    with ThreadPoolExecutor(threads) as pool:
        try:
            for future in [pool.submit(work, j) for j in range(len(names))]:
                while wait([future], SECONDS_BETWEEN_LOOKS).not_done:
                    watch()
                fits.append(future.result())
                watch(len(fits))
        except BaseException:
            abandoned.set()
            pool.shutdown(cancel_futures=True)
            raise
    _pass_on(told, names)
    return fits


def _of_column(series: Series, model: Model, watch: Watch, told: list[str]) -> Deconvolution:
    if series.weights.any():
        if np.nanmin(series.y) == np.nanmax(series.y):
            told.append("the trace is flat")
        return deconvolution(series, model, watch, 1, told.append)
    told.append("the trace has no sample, so it has no events and its fit is NaN")
    blank = dataclasses.replace(series, y=np.zeros(len(series.y)), weights=np.ones(len(series.y)))
    fit = deconvolution(blank, model._replace(choice=Choice(0, None, None)), watch, 1, told.append)
    unknown, zeros = (np.broadcast_to(value, fit.y.shape) for value in (np.nan, 0.0))
    return dataclasses.replace(fit, y=unknown, fitted=unknown, baseline=unknown, weights=zeros)


def _pass_on(told: list[list[str]], names: tuple[str, ...]) -> None:
    """Each warning once, from the caller's thread, with the columns that it is about."""
    columns: dict[str, list[str]] = {}
    for name, messages in zip(names, told, strict=True):
        for message in messages:
            columns.setdefault(message, []).append(repr(name))
    for message, own in columns.items():
        more = f" and {len(own) - _MOST_NAMED} more" * (len(own) > _MOST_NAMED)
        warn(
            f"in column{'s' * (len(own) > 1)} {', '.join(own[:_MOST_NAMED])}{more} of y: {message}"
        )
