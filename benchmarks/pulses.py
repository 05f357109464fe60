"""`deconvolve` with no kernel, beside NeuroKit2 and template deconvolution, on simulated traces."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import neurokit2
import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks, lfilter

import l0path

from . import common, events
from .common import Floats, table

Record = tuple[Floats, Any]  # A trace, and the samples of its events' tops.

DRAWS = 12
RATE = 360  # Of the ECG, in Hz.
# The five waves of a beat: the height, and the delay and the width in samples.
WAVES = np.array([[0.12, -65, 9], [-0.15, -11, 3], [1, 0, 3.5], [-0.25, 11, 4], [0.3, 90, 18]])


def correlated(random: np.random.Generator, m: int, rho: float) -> Floats:
    return np.asarray(lfilter([np.sqrt(1 - rho**2)], [1, -rho], random.standard_normal(m)))


def heartbeats(random: np.random.Generator, noise: float) -> Record:
    t, tops = np.arange(30 * RATE), np.cumsum(random.normal(290, 25, 36)).astype(int)
    y = 0.3 * np.sin(t / 230) + 0.02 * np.sin(2 * np.pi * 50 * t / RATE)
    for top in tops:
        for height, delay, width in WAVES * np.exp(random.normal(0, 0.08, WAVES.shape)):
            y += height * np.exp(-(((t - top - delay) / width) ** 2) / 2)
    return y + noise * correlated(random, len(t), 0.7), tops[tops < len(t)]


def current(t: Floats, rise: float = 4, tau: float = 30) -> Floats:
    shape = np.exp(-np.maximum(t, 0) / tau) - np.exp(-np.maximum(t, 0) / rise)
    return np.asarray(shape / shape.max())


def currents(random: np.random.Generator, noise: float) -> Record:
    t, starts = np.arange(15_000.0), np.sort(random.integers(50, 14_800, 25))
    y = noise * (correlated(random, len(t), 0.5) + 0.5 * correlated(random, len(t), 0.998))
    for start in starts:
        height, rise, tau = np.exp(random.normal(0, 0.3, 3)) * [1, 4, 30]
        y -= height * current(t - start, rise, tau)
    return y, starts + 9


def by_template(y: Floats) -> Any:
    """Divides by the true mean shape, filters, and takes the tops above four deviations.

    That is the method of Pernía-Andrade et al. (2012).
    """
    template = -current(np.arange(float(len(y))))
    quotient = np.fft.irfft(np.fft.rfft(y) / np.fft.rfft(template), len(y))
    z = gaussian_filter1d(quotient, 5) - gaussian_filter1d(quotient, 1000)
    deviation = 1.4826 * np.median(abs(z - np.median(z)))
    return find_peaks(z - np.median(z), 4 * deviation)[0] + 9


def by_neurokit(y: Floats) -> Any:
    return neurokit2.ecg_peaks(neurokit2.ecg_clean(y, RATE), RATE)[1]["ECG_R_Peaks"]


def scores(detect: Callable[[Floats], Any], records: list[Record], margin: int) -> list[float]:
    """Returns the mean F1, with events matched one to one, and the mean seconds."""
    start = time.perf_counter()
    lists = [(true, detect(y)) for y, true in records]
    seconds = (time.perf_counter() - start) / len(records)
    f1 = [2 * events.hits(true, own, margin) / (len(true) + len(own)) for true, own in lists]
    return [float(np.mean(f1)), seconds]


def main() -> None:
    write, rows = common.wants_writing(__doc__), []
    for label, draw, peer, margin, noises in (
        ("ECG; NeuroKit2", heartbeats, by_neurokit, 54, (0.02, 0.15)),
        ("synaptic currents; template", currents, by_template, 30, (0.05, 0.25)),
    ):
        for noise in noises:
            records = [draw(np.random.default_rng(seed), noise) for seed in range(DRAWS)]
            ours = scores(lambda y: l0path.deconvolve(y).positions, records, margin)
            rows.append([label, noise, *ours, *scores(peer, records, margin)])
    header = ["Trace; peer", "noise", "F1", "seconds", "peer's F1", "seconds"]
    common.publish("pulses", table(header, rows), write)


if __name__ == "__main__":
    main()
