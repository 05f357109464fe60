"""The paper's four competitors. Each prepares a task, and then finds a support for any penalty.

The three that do not minimise the l0 cost get the paper's post-processing, one sweep of L0LS-CD.
The constants that the paper leaves open were chosen on the seeds 100 to 105 of A, B, E, F and J.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg
import scipy.optimize
from sklearn.linear_model import lars_path_gram

from ..common import Floats

Solver = Callable[[float], Any]


@dataclass(frozen=True)
class Task:
    """`smallest` is the least true value, which only smoothed l0 is told."""

    A: Floats
    y: Floats
    penalties: Floats
    smallest: float

    @property
    def large(self) -> bool:
        return len(self.y) > 500

    @cached_property
    def norms(self) -> Floats:
        return np.asarray(np.linalg.norm(self.A, axis=0))

    @cached_property
    def gram(self) -> Floats:
        """Of the unit atoms, on which every competitor works."""
        unit = self.A / self.norms
        return np.asarray(unit.T @ unit)

    @cached_property
    def correlations(self) -> Floats:
        return np.asarray(self.y @ self.A / self.norms)


def _lasso(gram: Floats, correlations: Floats, least: float) -> Callable[[float], Floats]:
    """The x that minimises ½‖y − Ax‖² + level·‖x‖₁, for any level from `least`, by homotopy."""
    scale = 1e3 / least  # The solver's tolerances are absolute.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It reports every degenerate atom that it drops.
        knots, _, path = lars_path_gram(
            scale * correlations, gram, n_samples=1, alpha_min=1e3, method="lasso", max_iter=2000
        )

    def at(level: float) -> Floats:
        step = np.interp(-scale * level, -knots, np.arange(len(knots)))
        below, above = path[:, math.floor(step)], path[:, math.ceil(step)]
        return np.asarray((below + step % 1 * (above - below)) / scale)

    return at


def _sweep(task: Task, x: Floats, penalty: float, sweeps: int = 1) -> Any:
    """Cyclic descent on the l0 cost, one coordinate at a time. Returns the support."""
    x = x.copy()
    c = task.correlations - task.gram @ x
    for _ in range(sweeps):
        before, j = x.copy(), -1
        # A zero stays zero unless c² exceeds the penalty, so those are skipped.
        while (waiting := np.flatnonzero((x[j + 1 :] != 0) | (c[j + 1 :] ** 2 > penalty))).size:
            j += 1 + waiting[0]
            best = x[j] + c[j] if (x[j] + c[j]) ** 2 > penalty else 0.0
            c -= (best - x[j]) * task.gram[j]
            x[j] = best
        if np.allclose(x, before, rtol=1e-6, atol=0):
            break
    return np.flatnonzero(x)


def l0ls_cd(task: Task) -> Solver:
    """Coordinate descent (Seneviratne and Solo, 2012), from the lasso at the level 0.1√λ."""
    lasso = _lasso(task.gram, task.correlations, 0.1 * np.sqrt(task.penalties.min()))
    sweeps = 10 if task.large else 60
    return lambda penalty: _sweep(task, lasso(0.1 * np.sqrt(penalty)), penalty, sweeps)


def smoothed_l0(task: Task) -> Solver:
    """Minimises rss + λ Σ (1 − exp(−x²/2s²)) for halving widths s (Mohimani et al., 2009)."""
    gram, correlations, energy = task.gram, task.correlations, task.y @ task.y
    widest, narrowest = 2 * np.abs(correlations).max(), 0.03 * task.smallest
    widths = np.geomspace(widest, narrowest, max(2, int(np.log2(widest / narrowest)) + 1))

    def cost(x: Floats, penalty: float, width: float) -> tuple[float, Floats]:
        fitted, bells = gram @ x, np.exp(-0.5 * (x / width) ** 2)
        value = x @ (fitted - 2 * correlations) + energy + penalty * np.sum(1 - bells)
        return value, 2 * (fitted - correlations) + penalty * bells * x / width**2

    def solver(penalty: float) -> Any:
        x = np.zeros(len(gram))
        for width in widths:
            iterations = (5 if task.large else 40) * (5 if width == widths[-1] else 1)
            limits = {"maxiter": iterations, "ftol": 0, "gtol": 0}
            x = scipy.optimize.minimize(
                cost, x, (penalty, width), "L-BFGS-B", True, options=limits
            ).x
        return _sweep(task, x, penalty)

    return solver


def reweighted_l1(task: Task) -> Solver:
    """Minimises rss + ½λ Σ log(|x| + ε) as ε → 0, by weighted lassos (Candès et al., 2008).

    A zero then stays zero, so the first lasso, at the level 0.03√λ, is a generous one.
    """
    first = _lasso(task.gram, task.correlations, 0.03 * np.sqrt(task.penalties.min()))

    def solver(penalty: float) -> Any:
        x = first(0.03 * np.sqrt(penalty))
        for _ in range(10):
            if not (S := np.flatnonzero(x)).size:
                break
            sizes = np.abs(x[S])
            scales, level = sizes / sizes.max(), penalty / 4 / sizes.max()
            gram = task.gram[np.ix_(S, S)] * np.outer(scales, scales)
            x[S] = scales * _lasso(gram, scales * task.correlations[S], level)(level)
            if np.allclose(np.abs(x[S]), sizes, rtol=1e-3, atol=0):
                break
        return _sweep(task, x, penalty)

    return solver


def reweighted_least_squares(task: Task) -> Solver:
    """Minimises rss + μ Σ |x|^q by ridge fits, for q = 0.5 and then 0.1 (Lai et al., 2013)."""
    gram, correlations = task.gram, task.correlations

    def solver(penalty: float) -> Any:
        threshold = np.sqrt(penalty)
        x = np.full(len(gram), np.abs(correlations).max())
        for q in 0.5, 0.1:
            # μq/2, at half the value for which a lone atom survives above √λ.
            pull = 0.5 * (threshold * (1 - q) / (2 - q)) ** (2 - q) / (1 - q)
            for _ in range(40):
                S, before = np.flatnonzero(x), x.copy()
                ridge = gram[np.ix_(S, S)] + np.diag(pull * np.abs(x[S]) ** (q - 2) + 1e-12)
                x[S] = scipy.linalg.cho_solve(scipy.linalg.cho_factor(ridge), correlations[S])
                x[np.abs(x) < 1e-4 * threshold] = 0
                if np.allclose(x, before, rtol=1e-3, atol=0):
                    break
        return _sweep(task, x, penalty)

    return solver
