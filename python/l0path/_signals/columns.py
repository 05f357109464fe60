"""A fit of each column of a table, on threads."""

from __future__ import annotations

import dataclasses
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from .._input.series import Series
from .._results.deconvolution import Deconvolution
from .._results.peaks import Peaks
from .._search.watch import SECONDS_BETWEEN_LOOKS, Watch
from .._warn import warn
from .settings import Tell

_MOST_NAMED = 10  # Columns, in one warning.

Fit = TypeVar("Fit", Deconvolution, Peaks)


class Warnings:
    """Collects the warnings of the columns, to give each once and from the caller's thread."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self._names = names
        self._told: list[list[tuple[str, type[Warning]]]] = [[] for _ in names]

    def of(self, j: int) -> Tell:
        return lambda message, category: self._told[j].append((message, category))

    def pass_on(self) -> None:
        columns: dict[tuple[str, type[Warning]], list[str]] = {}
        for name, warnings in zip(self._names, self._told, strict=True):
            for warning in warnings:
                columns.setdefault(warning, []).append(repr(name))
        for (message, category), own in columns.items():
            more = f" and {len(own) - _MOST_NAMED} more" * (len(own) > _MOST_NAMED)
            listed = f"column{'s' * (len(own) > 1)} {', '.join(own[:_MOST_NAMED])}{more}"
            warn(f"in {listed} of y: {message}", category)


class _Share(Watch):
    """One column's part of the time that is left. It ends the search if the call is abandoned."""

    def __init__(self, whole: Watch, share: float, abandoned: threading.Event) -> None:
        left = whole.left()
        super().__init__(None if left is None else left * min(share, 1))
        self.may_warn, self._abandoned = False, abandoned

    def __call__(self, count: int | None = None) -> None:
        if self._abandoned.is_set():
            raise InterruptedError


def fit_each(
    table: Series, fit: Callable[[Series, Watch, Tell], Fit], threads: int, watch: Watch
) -> list[Fit]:
    names, abandoned = table.columns or (), threading.Event()
    warnings = Warnings(names)

    def work(j: int) -> Fit:
        share = _Share(watch, threads / (len(names) - j), abandoned)
        try:
            return fit(table.column(j), share, warnings.of(j))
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
    warnings.pass_on()
    return fits


def of_zeros(empty: Series) -> Series:
    """Returns a stand-in for a column that has no sample."""
    return dataclasses.replace(empty, y=np.zeros(len(empty.y)), weights=np.ones(len(empty.y)))


def unknown(fit: Fit) -> Fit:
    """Returns a stand-in's fit, with NaN for its curves."""
    gaps, zeros = (np.broadcast_to(value, fit.y.shape) for value in (np.nan, 0.0))
    return dataclasses.replace(fit, y=gaps, fitted=gaps, baseline=gaps, weights=zeros)
