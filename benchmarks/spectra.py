"""`peaks`, with its defaults, on simulated spectra, and beside lmfit."""

from __future__ import annotations

import warnings
from functools import partial
from typing import Any, NamedTuple

import lmfit
import numpy as np
from scipy.special import log_ndtr
from scipy.stats import exponnorm

import l0path

from . import common
from .common import Floats, table

DRAWS = 100
U = np.linspace(-400, 400, 800_001)  # In widths.
GAUSSIAN, LORENTZIAN = 0.5 ** (4 * U**2), 1 / (1 + 4 * U**2)


def tailed() -> Floats:
    """A Gaussian with a tail of 1.5 deviations, with its top at 0 and a width of 1."""
    values = exponnorm.pdf(U, 1.5, scale=10)
    width = np.ptp(U[values > values.max() / 2])
    return np.asarray(np.interp(U[np.argmax(values)] + width * U, U, values / values.max()))


def with_a_tail(x: Floats, amplitude: float, center: float, sigma: float, gamma: float) -> Floats:
    """lmfit's `ExponentialGaussianModel`, which itself overflows far from its peak."""
    z, rate = (x - center) / sigma, gamma * sigma
    return np.asarray(amplitude * gamma * np.exp(rate * (rate / 2 - z) + log_ndtr(z - rate)))


SHAPES = {
    "gaussian": (GAUSSIAN, lmfit.models.GaussianModel),
    "lorentzian": (LORENTZIAN, lmfit.models.LorentzianModel),
    "voigt": ((GAUSSIAN + LORENTZIAN) / 2, lmfit.models.PseudoVoigtModel),
    "skewed": (tailed(), partial(lmfit.Model, with_a_tail)),
}


class Draw(NamedTuple):
    y: Floats
    centres: Floats
    widths: Floats
    areas: Floats


def draw(shape: str, count: int, seed: int, usual_width: float | None = None) -> Draw:
    random, profile = np.random.default_rng(seed), SHAPES[shape][0]
    widths = (usual_width or random.uniform(6, 30)) * random.uniform(0.7, 1.4, count)
    gaps = np.maximum(widths[1:], widths[:-1]) * random.uniform(1, 4, count - 1)
    centres = np.cumsum(np.r_[4 * widths[0], gaps])
    heights, x = 10 ** random.uniform(1, 2, count), np.arange(int(centres[-1] + 4 * widths[-1]))
    y = random.uniform(-20, 20) * x / len(x) + random.standard_normal(len(x))
    for centre, height, width in zip(centres, heights, widths, strict=True):
        y += height * np.interp((x - centre) / width, U, profile, 0, 0)
    return Draw(y, centres, widths, heights * widths * profile.sum() * (U[1] - U[0]))


def lmfit_from_the_truth(shape: str, truth: Draw) -> Any:
    model, start = lmfit.models.LinearModel(), {"slope": 0.0, "intercept": 0.0}
    for j, (centre, width, area) in enumerate(zip(*truth[1:], strict=True)):
        model += SHAPES[shape][1](prefix=f"p{j}_")
        sigma = width / {"gaussian": 2.355, "skewed": 3.29}.get(shape, 2)
        start |= {f"p{j}_center": centre, f"p{j}_sigma": sigma, f"p{j}_amplitude": area}
        if shape == "skewed":
            start |= {f"p{j}_center": centre - 0.87 * sigma, f"p{j}_gamma": 1 / (1.5 * sigma)}
    return model.fit(truth.y, model.make_params(**start), x=np.arange(float(len(truth.y))))


def accuracy(shape: str) -> list[object]:
    right, covered = 0, []
    for seed in range(DRAWS):
        truth = draw(shape, 1 + seed % 10, seed)
        found = l0path.peaks(truth.y).to_frame()
        if len(found) == len(truth.areas):
            right += 1
            covered += list(abs(found["area"] - truth.areas) < 2 * found["area_error"])
    truth = draw(shape, 10, 0)
    calls = {
        "ours": partial(l0path.peaks, truth.y),
        "lmfit": partial(lmfit_from_the_truth, shape, truth),
    }
    times = common.best_times(calls, 2)
    shares = f"{right / DRAWS:.0%}", f"{np.mean(covered):.0%}"
    return [shape, *shares, times["ours"], times["lmfit"] / times["ours"]]


def backgrounds() -> str:
    x, rows = np.linspace(0, 1, 1000), []
    for name, curve in {
        "flat": 0 * x,
        "an exponential of height 100": 100 * np.exp(-3 * x),
        "a wave of height 20 and period 1": 20 * np.sin(2 * np.pi * x + 1),
    }.items():
        draws = curve + np.random.default_rng(0).standard_normal((DRAWS, len(x)))
        rows.append([name, f"{np.mean([not l0path.peaks(y).areas.size for y in draws]):.0%}"])
    return table(["Unit noise on 1,000 samples of", "no peak"], rows)


def growth() -> str:
    rows: list[list[object]] = []
    for shape in "gaussian", "lorentzian":
        for count in 100, 1000:
            y = draw(shape, count, 0, usual_width=8).y
            call = partial(l0path.peaks, y)
            seconds, megabytes = common.best_time(call, 2), common.peak_megabytes(call)
            rows.append(
                [f"{count:,} {shape}", f"{len(y):,}", len(call().areas), seconds, megabytes]
            )
    return table(["Peaks", "samples", "found", "seconds", "MB"], rows)


def series() -> str:
    rows: list[list[object]] = []
    truth = draw("gaussian", 6, 0, usual_width=30)
    bands = 0.5 ** (4 * ((np.arange(len(truth.y))[:, None] - truth.centres) / truth.widths) ** 2)
    for count in 100, 1000:
        random = np.random.default_rng(0)
        y = bands @ random.uniform(0, 30, (6, count)) + random.standard_normal((len(bands), count))
        call = partial(l0path.peaks, y, shared=True)
        seconds, megabytes = common.best_time(call, 2), common.peak_megabytes(call)
        found = call().to_frame().shape[1]
        rows.append([f"{count:,}", f"{len(y):,}", found, seconds, megabytes])
    return table(["Spectra of six bands, shared", "samples", "found", "seconds", "MB"], rows)


def main() -> None:
    write = common.wants_writing(__doc__)
    warnings.filterwarnings("ignore", "this call has run")
    header = ["Shape", "right count", "areas within two errors", "seconds", "lmfit's time / ours"]
    blocks = table(header, map(accuracy, SHAPES)), backgrounds(), growth(), series()
    common.publish("spectra", "\n\n".join(blocks), write)


if __name__ == "__main__":
    main()
