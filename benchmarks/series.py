"""How well `segment` finds changes in any noise, on a background, and between samples."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import Rbeast
import ruptures
from scipy.signal import lfilter
from statsmodels.datasets import co2, elnino

import l0path

from . import common, events
from .common import Floats, table

# The test signals of Fryzlewicz (2014): the pieces' lengths and levels, and the noise.
SIGNALS: list[tuple[Any, Any, float]] = [
    ([204, 62, 41, 164, 40, 308, 82, 430, 225, 41, 61, 390],
     [0, 14.64, -3.66, 7.32, -7.32, 10.98, -4.39, 3.29, 19.03, 7.68, 15.37, 0], 10),
    ([138, 87, 17, 57, 9, 24, 165], [-0.18, 0.08, 1.07, -0.53, 0.16, -0.69, -0.16], 0.3),
    (np.repeat(range(10, 80, 10), 2), np.kron(range(7, 0, -1), [1, -1]), 4),
    ([10] * 14, [0, 1] * 7, 0.4),
    ([10] * 15, range(15), 0.3),
]  # fmt: skip
NOISES: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "Gaussian": lambda random, m: random.standard_normal(m),
    "Student's t, 3 degrees": lambda random, m: random.standard_t(3, m) / 3**0.5,
    "1% outliers of 10 deviations": lambda random, m: (
        random.standard_normal(m) + random.choice([0, -10, 10], m, p=[0.99, 0.005, 0.005])
    ),
    "three times as large in the last third": lambda random, m: random.normal(
        0, np.where(np.arange(m) < 2 * m / 3, 0.5, 1.5)
    ),
    "correlated by 0.5": lambda random, m: lfilter(
        [0.75**0.5], [1, -0.5], random.standard_normal(m)
    ),
}
DETECTORS: dict[str, Callable[[Floats], list[int]]] = {
    "`segment`": lambda y: l0path.segment(y).changes.tolist(),
    "`outliers=False`": lambda y: l0path.segment(y, outliers=False).changes.tolist(),
    "ruptures": lambda y: ruptures.KernelCPD("rbf").fit_predict(y, pen=np.log(len(y)))[:-1],
}


def noises() -> str:
    rows = []
    for label, draw in NOISES.items():
        random, scores = np.random.default_rng(0), []
        for lengths, levels, deviation in 40 * SIGNALS:
            y = np.repeat(levels, lengths) + deviation * draw(random, sum(lengths))
            true = [0, *np.cumsum(lengths)[:-1]]
            lists = ([0, *detect(y)] for detect in DETECTORS.values())
            scores.append([2 * events.hits(true, own, 3) / (len(true) + len(own)) for own in lists])
        rows.append([label, *np.mean(scores, axis=0)])
    return table(["Noise", *DETECTORS], rows)


def _monthly_series() -> dict[str, Callable[[np.random.Generator], Floats]]:
    months = np.arange(480)
    carbon = co2.load_pandas().data["co2"].resample("MS").mean().interpolate().to_numpy()
    sea = elnino.load_pandas().data.to_numpy()[:, 1:].ravel()

    def season(random: np.random.Generator) -> Floats:
        return random.normal(0, 3, 12)[months % 12] + random.standard_normal(480)

    return {
        "a season on a slope": lambda random: season(random) + months / 30,
        "a season on a random walk": lambda random: (
            season(random) + random.normal(0, 0.3, 480).cumsum()
        ),
        "CO₂ at Mauna Loa": lambda _: carbon[-480:],
        "the Pacific's temperature": lambda _: sea[-480:],
    }


def _beast(y: Floats) -> list[int]:
    """Returns the changes of the trend that are more likely than not."""
    quiet = {"quiet": True, "print_param": False, "print_progress": False}
    trend = Rbeast.beast(y, start=0, deltat=1, period=12, mcmc_seed=1, **quiet).trend
    return sorted(int(place) for place in trend.cp[trend.cpPr > 0.5])


def backgrounds() -> str:
    rows, detectors = [], (DETECTORS["`segment`"], _beast)
    for label, draw in _monthly_series().items():
        random, sums = np.random.default_rng(0), np.zeros((2, 3))
        for _ in range(20):
            y, true = draw(random), random.integers([60, 270], [210, 420])
            deviation = np.std(np.diff(y[12:] - y[:-12])) / 2
            heights = deviation * random.uniform(5, 10, 2) * random.choice([-1, 1], 2)
            y = y + (np.arange(480)[:, None] >= true) @ heights
            for own, detect in zip(sums, detectors, strict=True):
                start, found = time.perf_counter(), detect(y)
                own += (
                    2 * events.hits(list(true), found, 2),
                    2 + len(found),
                    time.perf_counter() - start,
                )
        rows.append([label, *(sums[:, 0] / sums[:, 1]), sums[1, 2] / sums[0, 2]])
    return table(["Background", "`segment`", "Rbeast", "its time / ours"], rows)


def corners() -> str:
    deviations, right = (0.5, 0.1, 0.02, 0.002), []
    for deviation in deviations:
        random, counts = np.random.default_rng(0), []
        for _ in range(100):
            x = random.uniform(0, 10, 300)
            y = random.normal(np.interp(x, [0, 2.3, 5.1, 7.7, 10], [0, 4, -1, 3, 0]), deviation)
            counts.append(len(l0path.segment(y, x, degree=1, continuous=True).changes))
        right.append(counts.count(3))
    return table(["Noise", *map(str, deviations)], [["draws with the right count", *right]])


def main() -> None:
    write = common.wants_writing(__doc__)
    for measure in noises, backgrounds, corners:
        common.publish(measure.__name__, measure(), write)


if __name__ == "__main__":
    main()
