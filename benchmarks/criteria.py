"""How well each criterion chooses from the path of `solve`, with default options."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.signal

import l0path
from l0path import datasets

from . import common
from .common import Floats

CRITERIA = "auto", "bayes", "robust", "ebic", "mdlc", "bic"
TRIALS = 100
Trial = tuple[Any, Floats, list[int]]  # A, y and the true support.


def series(m: int, draw: Callable[[Any, int], Floats], jump: float = 0) -> Callable[[int], Trial]:
    def trial(seed: int) -> Trial:
        y = draw(np.random.default_rng(seed), m) + jump * (np.arange(m) >= m // 2)
        return l0path.Jumps(m), y, [m // 2] if jump else []

    return trial


def white(random: Any, m: int) -> Floats:
    return np.asarray(random.standard_normal(m))


def correlated(random: Any, m: int) -> Floats:
    return np.asarray(scipy.signal.lfilter([1], [1, -0.9], white(random, m)))


def regression(m: int, n: int, values: list[float], noise: float) -> Callable[[int], Trial]:
    def trial(seed: int) -> Trial:
        random = np.random.default_rng(seed)
        A = random.standard_normal((m, n))
        return A, A[:, : len(values)] @ values + noise * white(random, m), [*range(len(values))]

    return trial


def scenario(name: str) -> Callable[[int], Trial]:
    def trial(seed: int) -> Trial:
        problem = datasets.scenario(name, seed)
        return problem.dictionary, problem.y, problem.support.tolist()

    return trial


def rows() -> Iterator[list[str]]:
    with_intercept = {
        **{f"white noise, {m:,} samples": series(m, white) for m in (10, 30, 100, 1000)},
        "a jump of 8σ in 12 samples": series(12, white, 8),
        "Poisson(0.1), 100 samples": series(100, lambda random, m: random.poisson(0.1, m)),
        "AR(1) noise, 0.9, 1,000 samples": series(1000, correlated),
    }
    without = {
        "50×500, 2 true columns": regression(50, 500, [3, -2], 0.5),
        "100×1000, 10 true columns": regression(100, 1000, [1.0] * 10, 0.5),
        **{f"scenario {name}": scenario(name) for name in "ABEFG"},
    }
    for label, trial in (with_intercept | without).items():
        errors = []
        for A, y, truth in map(trial, range(TRIALS)):
            path = l0path.solve(A, y, fit_intercept=label in with_intercept)
            chosen = (path[int(np.argmin(path.scores(name)))].support for name in CRITERIA)
            errors.append([len(np.setxor1d(support, truth)) for support in chosen])
        yield [label, *(f"{e.mean():.2f} ({np.mean(e == 0):.0%})" for e in np.transpose(errors))]


def main() -> None:
    write = common.wants_writing(__doc__)
    header = ["", *(f'`"{name}"`' for name in CRITERIA)]
    common.publish("criteria", common.table(header, rows()), write)


if __name__ == "__main__":
    main()
