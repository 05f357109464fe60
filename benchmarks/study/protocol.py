"""The experiments, and what is measured in one trial."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

import l0path
from l0path import datasets
from l0path._results.criteria import scores_of_fits

from ..common import Floats, refit_rss
from . import competitors
from .competitors import Solver, Task


def splines(degree: int, seed: int) -> datasets.Problem:
    """Ten atoms of unit norm, so that no power dominates, at 25 dB."""
    A = l0path.Splines(300, degree).toarray()
    A = A[:, A.any(axis=0)]
    return datasets.sparse_signal(np.asfortranarray(A / np.linalg.norm(A, axis=0)), 10, seed=seed)


EXPERIMENTS: dict[str, Callable[[int], datasets.Problem]] = {
    **{name: partial(datasets.scenario, name) for name in datasets.SCENARIOS},
    **{f"{name}, 80 dB": partial(datasets.scenario, name, snr=80) for name in "HIJ"},
    **{
        f"{name}, step {step}": partial(datasets.scenario, name, step=step)
        for name, step in zip("ABCD", (2, 4, 4, 2), strict=True)
    },
    **{f"splines, degree {degree}": partial(splines, degree) for degree in (1, 2)},
}


def penalty_grid(problem: datasets.Problem) -> Floats:
    at_80_db = 1e-8 * float(np.mean((problem.A @ problem.x) ** 2))
    if problem.noise_variance < 2 * at_80_db:
        return at_80_db * np.geomspace(10, 1e8, 11)
    return problem.noise_variance * np.geomspace(3, 3000, 11)


def _sbr(task: Task) -> Solver:
    return lambda penalty: l0path.sbr(task.A, task.y, penalty).support


PATHS: dict[str, Callable[..., l0path.Path]] = {
    "solve": l0path.solve,
    "l0-PD": l0path.l0pd,
    "CSBR": l0path.csbr,
}
ON_THE_GRID: dict[str, Callable[[Task], Solver]] = {
    "SBR": _sbr,
    "L0LS-CD": competitors.l0ls_cd,
    "SL0": competitors.smoothed_l0,
    "IRl1": competitors.reweighted_l1,
    "IRLS": competitors.reweighted_least_squares,
}
METHODS = [*PATHS, *ON_THE_GRID]
CHOICES = ("best", "mdlc", "ebic")


@dataclass(frozen=True)
class Outcome:
    costs: Floats  # For each penalty, as a share of ‖y‖².
    seconds: Floats  # For each penalty, with an equal share of any work that they have in common.
    recovery: dict[str, tuple[int, int, int]]  # Support error, true positives and order, by choice.


def methods_in(experiment: str, seed: int) -> list[str]:
    """The slowest runs get only the first ten trials."""
    slow = {"SL0", "IRLS"} if experiment.startswith("D") else {"SL0"}
    return [method for method in METHODS if seed < 10 or method not in slow]


def run_trial(experiment: str, seed: int, methods: list[str]) -> dict[str, Outcome]:
    problem = EXPERIMENTS[experiment](seed)
    sizes = np.abs(problem.x) * np.linalg.norm(problem.A, axis=0)
    task = Task(problem.A, problem.y, penalty_grid(problem), sizes[problem.support].min())
    return {method: _measure(method, replace(task), set(problem.support)) for method in methods}


def _measure(method: str, task: Task, truth: set[int]) -> Outcome:
    start = time.perf_counter()
    if method in PATHS:
        reach = {"l0-PD": 0.8 if task.large else 0.5}.get(method, 1.0)
        path = PATHS[method](task.A, task.y, min_penalty=reach * task.penalties[0])
        seconds = np.full(11, (time.perf_counter() - start) / 11)
        on_grid = [(s.support, s.rss) for s in map(path.at_penalty, task.penalties)]
        offered = [(s.support, s.rss) for s in path]
    else:
        solver, supports = ON_THE_GRID[method](task), []
        seconds = np.full(11, (time.perf_counter() - start) / 11)
        for place, penalty in enumerate(task.penalties):
            start = time.perf_counter()
            supports.append(solver(penalty))
            seconds[place] += time.perf_counter() - start
        on_grid = [(S, refit_rss(task.A, task.y, S)) for S in supports]
        offered = on_grid[::-1]

    def recovery(support: Any) -> tuple[int, int, int]:
        return len(truth ^ set(support)), len(truth & set(support)), len(support)

    energy, (m, n) = float(task.y @ task.y), task.A.shape
    found = {"best": min(recovery(S) for S, _ in on_grid)}
    orders, rss = np.array([len(S) for S, _ in offered]), np.array([rss for _, rss in offered])
    for criterion in CHOICES[1:]:
        scores = scores_of_fits(criterion, orders, rss, m, n, False, 1e-24 * energy)
        found[criterion] = recovery(offered[np.argmin(scores)][0])
    costs = [
        rss + penalty * len(S) for (S, rss), penalty in zip(on_grid, task.penalties, strict=True)
    ]
    return Outcome(np.array(costs) / energy, seconds, found)
