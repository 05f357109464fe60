"""The count that the caller asked for."""

from __future__ import annotations

from typing import Any

from .._input import checks
from .._results.path import Path


def count_settings(name: str, count: Any, most: int, penalty: Any, noise: Any) -> dict[str, Any]:
    """Checks the three ways to say how many events are wanted."""
    checks.at_most_one(**{name: count}, penalty=penalty, noise=noise)
    return {
        name: None if count is None else checks.integer(name, count, 0, most),
        "penalty": None if penalty is None else checks.nonnegative("penalty", penalty),
        "noise": checks.noise(noise),
    }


def fewer_than_asked(name: str, asked: int | None, found: int, path: Path | None) -> str:
    """Returns a warning if a count is not met although the fit is not exact; otherwise nothing."""
    if asked is None or found >= asked or (path and path.stop_reason == "exact_fit"):
        return ""
    return (
        f"{name}={asked} was asked for, but the fit has {found}: under the other options, no more "
        "were found to lower the rss"
    )
