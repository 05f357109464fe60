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
from .trace import Model, deconvolution

_MOST_NAMED = 10  # Columns, in one warning.

_Told = list[tuple[str, type[Warning]]]


class _Share(Watch):
    """One trace's part of the time that is left. It ends the search if the call is abandoned."""

    def __init__(self, whole: Watch, share: float, abandoned: threading.Event) -> None:
        left = whole.left()
        super().__init__(None if left is None else left * min(share, 1))
        self.may_warn, self._abandoned = False, abandoned

    def __call__(self, count: int | None = None) -> None:
        if self._abandoned.is_set():
            raise InterruptedError


def deconvolutions(table: Series, model: Model, watch: Watch) -> list[Deconvolution]:
    names, abandoned = table.columns or (), threading.Event()
    threads, model = model.settings.threads, model.but(threads=1)
    told: list[_Told] = [[] for _ in names]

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


def _of_column(series: Series, model: Model, watch: Watch, told: _Told) -> Deconvolution:
    def tell(message: str, category: type[Warning] = UserWarning) -> None:
        told.append((message, category))

    if series.weights.any():
        if np.nanmin(series.y) == np.nanmax(series.y):
            tell("the trace is flat")
        return deconvolution(series, model, watch, tell)
    tell("the trace has no sample, so it has no events and its fit is NaN")
    blank = dataclasses.replace(series, y=np.zeros(len(series.y)), weights=np.ones(len(series.y)))
    fit = deconvolution(blank, model.but(n_events=0, penalty=None, noise=None), watch, tell)
    unknown, zeros = (np.broadcast_to(value, fit.y.shape) for value in (np.nan, 0.0))
    return dataclasses.replace(fit, y=unknown, fitted=unknown, baseline=unknown, weights=zeros)


def _pass_on(told: list[_Told], names: tuple[str, ...]) -> None:
    """Gives each warning once, from the caller's thread, with the columns that it is about."""
    columns: dict[tuple[str, type[Warning]], list[str]] = {}
    for name, warnings in zip(names, told, strict=True):
        for warning in warnings:
            columns.setdefault(warning, []).append(repr(name))
    for (message, category), own in columns.items():
        more = f" and {len(own) - _MOST_NAMED} more" * (len(own) > _MOST_NAMED)
        listed = f"column{'s' * (len(own) > 1)} {', '.join(own[:_MOST_NAMED])}{more}"
        warn(f"in {listed} of y: {message}", category)
