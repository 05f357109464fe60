"""Timing, tables and exact answers that the benchmarks share."""

from __future__ import annotations

import argparse
import ctypes
import math
import pathlib
import platform
import re
import time
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

import l0path

Floats = NDArray[np.float64]
RESULTS = pathlib.Path(__file__).resolve().parent / "results"


def wants_writing(description: str | None) -> bool:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--write", action="store_true", help="update benchmarks/results")
    return bool(parser.parse_args().write)


def best_time(call: Callable[[], object], seconds: float = 0.3) -> float:
    """The least time of the calls that fit in `seconds`, of which there is at least one."""
    best, deadline = math.inf, time.perf_counter() + seconds
    while best == math.inf or time.perf_counter() < deadline:
        start = time.perf_counter()
        call()
        best = min(best, time.perf_counter() - start)
    return best


def best_times(calls: Mapping[str, Callable[[], object]], rounds: int = 5) -> dict[str, float]:
    """The calls take turns, so that a busy spell of the machine slows them all alike."""
    times = dict.fromkeys(calls, math.inf)
    for turn in range(rounds):
        for name, call in calls.items():
            if turn == 0 or times[name] < 2.0:
                times[name] = min(times[name], best_time(call, 0.05))
    return times


def peak_megabytes(call: Callable[[], object]) -> float:
    """How far a call raises the resident memory. NaN elsewhere than on Linux with glibc."""
    if platform.libc_ver()[0] != "glibc":
        return math.nan

    def high_water() -> float:
        return float(
            re.findall(r"VmHWM:\s*(\d+)", pathlib.Path("/proc/self/status").read_text())[0]
        )

    ctypes.CDLL(None).malloc_trim(0)
    pathlib.Path("/proc/self/clear_refs").write_text("5")  # Resets the high-water mark.
    before = high_water()
    call()
    return (high_water() - before) * 1024 / 1e6


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    if not math.isfinite(value):
        return "–"
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Sequence[object]) -> str:
        return (
            "| " + " | ".join(figure(c) if isinstance(c, float) else str(c) for c in cells) + " |"
        )

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def hardware() -> str:
    info = pathlib.Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = found[1] if found else platform.processor()
    return f"Measured on {processor}, {platform.system()}, NumPy {np.__version__}."


def publish(name: str, text: str, write: bool) -> None:
    """Print a block and, if asked, put it between its two markers in a page of `RESULTS`."""
    text += f"\n\n{hardware()}"
    print(f"\n{text}", flush=True)
    if not write:
        return
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    (page,) = (page for page in RESULTS.glob("*.md") if opening in page.read_text("utf-8"))
    before, rest = page.read_text("utf-8").split(opening)
    page.write_text(f"{before}{opening}\n{text}\n{rest[rest.index(closing) :]}", "utf-8")


def refit_rss(A: Floats, y: Floats, support: Sequence[int] | NDArray[np.intp]) -> float:
    atoms = A[:, np.asarray(support, dtype=np.intp)]
    return float(np.sum((y - atoms @ np.linalg.lstsq(atoms, y, rcond=None)[0]) ** 2))


def rss_by_size(path: l0path.Path, max_size: int) -> Floats:
    """The least rss with at most 1, 2, ... atoms."""
    return np.array([path.at_size(size).rss for size in range(1, max_size + 1)])


def exact_steps(y: Floats, max_size: int) -> Floats:
    """The least rss of `Jumps` for the sizes 0 to `max_size`, by dynamic programming."""
    sums, squares = np.append(0, np.cumsum(y)), np.append(0, np.cumsum(y**2))
    start, end = np.indices((len(sums), len(sums)))
    lengths = np.maximum(end - start, 1)
    segments = squares[end] - squares[start] - (sums[end] - sums[start]) ** 2 / lengths
    segments[end <= start] = np.inf
    prefixes = [squares]  # Before the first step the fit is zero.
    for _ in range(max_size):
        prefixes.append(np.min(prefixes[-1][:, None] + segments, axis=0))
    return np.array([prefix[-1] for prefix in prefixes])


def correlated(random: np.random.Generator, m: int, n: int, correlation: float) -> Floats:
    """Unit columns, drawn with the correlations correlation^|i − j|."""
    A = random.standard_normal((n, m)).T
    for j in range(1, n):
        A[:, j] = correlation * A[:, j - 1] + np.sqrt(1 - correlation**2) * A[:, j]
    return np.asfortranarray(A / np.linalg.norm(A, axis=0))


def noisy(random: np.random.Generator, clean: Floats, decibels: float) -> Floats:
    deviation = np.sqrt(np.mean(clean**2)) * 10 ** (-decibels / 20)
    return np.asfortranarray(clean + random.normal(0, deviation, clean.shape))
