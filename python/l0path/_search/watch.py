"""The clock of one call, which may run many searches."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .._input import checks
from .._optional import Report, progress_bar
from .._warn import warn

PATIENCE = 5.0  # The seconds after which a caller begins to wonder whether a call will end.
SECONDS_BETWEEN_LOOKS = 0.1  # At a watch, by a thread that waits for others.


class Watch:
    """Call it with the count reached. It moves the bar or, once, says that the call is slow.

    A caller who has set a time limit, or sees a bar, needs no warning.
    """

    def __init__(self, time_limit: object, remedy: str = "", show: Report = None) -> None:
        self._start, self._remedy, self._show = time.monotonic(), remedy, show
        self.time_limit = (
            None if time_limit is None else checks.nonnegative("time_limit", time_limit)
        )
        self.may_warn = time_limit is None and show is None

    def __call__(self, count: int | None = None) -> None:
        if self._show and count is not None:
            self._show(count)
        if self.may_warn and time.monotonic() >= self._start + PATIENCE:
            remedy = self._remedy or "Set time_limit to get the best that is found by then"
            self.warn(f"this call has run for {PATIENCE:g} s, and may take much longer. {remedy}")

    def finish(self, count: int) -> None:
        if self._show:
            self._show(count)

    def warn(self, message: str) -> None:
        """That the call will take long. It is said only once."""
        if self.may_warn:
            self.may_warn = False
            warn(message)

    def whole_limit(self) -> float | None:
        """The time limit, unless it is infinite."""
        return None if self.left() is None else self.time_limit

    def left(self, share: float = 1.0) -> float | None:
        """The seconds until this share of the time limit is spent."""
        if self.time_limit is None or math.isinf(self.time_limit):
            return None
        return max(self._start + share * self.time_limit - time.monotonic(), 0.0)


@contextmanager
def watching(
    time_limit: object, progress: bool, total: int | None, unit: str, remedy: str = ""
) -> Iterator[Watch]:
    with progress_bar(checks.flag("progress", progress), total, unit) as show:
        yield Watch(time_limit, remedy, show)
