"""Least squares by QR, and the stopping rules, for `l0path.reference`."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from .._input.arrays import Floats, Indices, is_complex, read_only
from .._input.data import read
from .._input.dictionaries import Splines, Structured
from .._input.grid import grid_variances
from .._input.matrices import DenseMatrix
from .._input.pairing import together
from .._input.problem import Problem
from .._results import criteria
from .._results.deltas import snapshots_of
from .._results.path import Path, Stats

TIE = 1e-10
EPSILON = float(np.finfo(float).eps)
_OPTIONS = {
    "max_size",
    "min_penalty",
    "min_rss",
    "fit_intercept",
    "weights",
    "keep",
    "covariates",
    "penalty",
    "init",
}


class Fit:
    """The projection of y on one set of atoms."""

    def __init__(self, problem: Fitter, atoms: frozenset[Any]) -> None:
        self.problem, self.atoms, self.size = problem, atoms, len(atoms)
        self.support = np.array(sorted(atoms), dtype=np.intp)
        self.Q, self.R = np.linalg.qr(problem.A[:, self.support])
        if self.size > len(self.R) or np.any(np.diag(self.R) ** 2 <= 1e-12):
            raise ValueError(f"keep and init must hold independent atoms, got {sorted(atoms)}")
        self.x = np.linalg.solve(self.R, self.Q.T @ problem.y)
        self.residual = problem.y - self.Q @ (self.Q.T @ problem.y)
        self.rss = float(self.residual @ self.residual)
        self.rounding = max(problem.rss_floor, float(8 * EPSILON * np.abs(self.x).sum()) ** 2)
        self.exact = self.rss <= self.rounding

    @cached_property
    def _gains(self) -> Floats:
        """E(S) − E(S + i) = (rᵀaᵢ)² / ‖aᵢ − P aᵢ‖², and -1 for an atom in the span."""
        rest = self.problem.A - self.Q @ (self.Q.T @ self.problem.A)
        distances = np.einsum("ij,ij->j", rest, rest)
        gains = (self.residual @ rest) ** 2 / np.maximum(distances, 1e-12)
        return np.where(distances > 1e-12, gains, -1.0)

    def mean_gain(self) -> float:
        """The mean gain of the atoms outside the span."""
        outside = self._gains[self._gains >= 0]
        return 0.0 if self.exact or not outside.size else float(outside.mean())

    def leaves_white_noise(self) -> bool:
        r, m = self.residual[self.problem.observed], self.problem.m
        bound = 2 / math.sqrt(m) - (self.size + self.problem.unpenalised) / m
        return bool(r[1:] @ r[:-1] < bound * self.rss)

    def best_insertion(self) -> tuple[int | None, float]:
        most = self._gains.max()
        if self.exact or most <= max(1e-14 * self.rss, self.rounding):
            return None, 0.0
        atom = int(np.argmax(self._gains >= (1 - TIE) * most))
        return atom, float(self._gains[atom])

    def best_removal(self, forbidden: int | None = None) -> tuple[int | None, float]:
        """E(S − j) − E(S) = xⱼ² / [(A_SᵀA_S)⁻¹]ⱼⱼ."""
        losses = self.x**2 / np.sum(np.linalg.inv(self.R) ** 2, axis=1)
        losses[[atom in self.problem.keep or atom == forbidden for atom in self.support]] = np.inf
        if np.isinf(losses).all():
            return None, math.inf
        position = np.argmax(losses <= (1 + TIE) * losses.min())
        return int(self.support[position]), float(losses[position])

    def dead_end(self) -> str:
        """Why no atom can enter, or "" if one can."""
        return "exact_fit" if self.exact else "" if self.best_insertion()[1] else "exhausted"


class Fitter:
    """A problem reduced to plain least squares on unit atoms. Call it with a support."""

    def __init__(self, A: Any, y: Any, **options: Any) -> None:
        if unknown := sorted(set(options) - _OPTIONS):
            raise TypeError(f"l0path.reference takes only {sorted(_OPTIONS)}, got {unknown}")
        self.started, self.fits = time.perf_counter(), 0
        by_row = {name: options.get(name) for name in ("weights", "covariates")}
        dense = read("A", A.toarray() if isinstance(A, Structured) else A)
        dense, y, options["weights"], options["covariates"] = together(
            A=dense, y=read("y", y), **by_row
        )
        problem = Problem.of_signal(dense, y, **options)
        if not isinstance(problem.A, DenseMatrix):
            raise TypeError(f"A must be an array of real numbers for l0path.reference, got {A!r}")
        if is_complex(problem.Y):
            raise TypeError(
                "A, y and covariates must be real for l0path.reference, got complex ones"
            )
        matrix, self.options = problem.A, problem.options
        matrix.require_finite()
        self.names, self.numbered = matrix.names, bool(matrix.labels and not matrix.names)
        self.keep = frozenset(self.options.keep)
        self.max_size = math.inf if self.options.max_size is None else self.options.max_size
        self.min_penalty = self.options.min_penalty or 0.0
        self.intercept = self.options.fit_intercept
        self.cumulative = isinstance(A, Splines)
        self.least_score = (math.inf, len(self.keep), math.inf)  # With its size and rss.
        self.scouting, self.far_choice = False, 0

        weights = np.ones(matrix.m) if self.options.weights is None else self.options.weights
        self.m, self.n = int(np.count_nonzero(weights)), matrix.n
        self.observed = weights > 0
        self.grid_variance = float(grid_variances(problem.Y, weights)[0])
        covariates = self.options.covariates
        covariates = np.empty((matrix.m, 0)) if covariates is None else covariates
        self.covariate_labels = problem.covariate_header[0]
        self.unpenalised = self.intercept + covariates.shape[1]
        table = np.column_stack([matrix.source, problem.Y, covariates])
        roots = np.sqrt(weights)[:, None]
        raw_norms = np.linalg.norm(roots * table, axis=0)
        self.means = np.zeros(table.shape[1])
        for _ in range(2 * self.intercept):  # The second pass removes the first's rounding.
            shift = np.average(table, axis=0, weights=weights)
            table, self.means = table - shift, self.means + shift
        table, baseline = np.hsplit(roots * table, [self.n + 1])
        centred_norms = np.linalg.norm(table, axis=0)
        Q, R = np.linalg.qr(baseline)
        if len(R) < R.shape[1] or np.any(abs(np.diag(R)) <= 1e-12 * raw_norms[self.n + 1 :]):
            raise ValueError("covariates must be linearly independent, and of any intercept too")
        self.loadings = np.linalg.solve(R, Q.T @ table)  # Of each column on the covariates.
        table = table - Q @ (Q.T @ table)
        norms = np.linalg.norm(table, axis=0)
        usable = norms > 2 * EPSILON * raw_norms[: self.n + 1] + 1e-8 * centred_norms
        self.norms = np.where(usable, norms, np.inf)[:-1]
        self.A, self.y = table[:, :-1] / self.norms, table[:, -1]
        self.rss_floor = float(8 * EPSILON * raw_norms[self.n]) ** 2

    def __call__(self, atoms: frozenset[Any]) -> Fit:
        self.fits += 1
        return Fit(self, atoms)

    def start(self) -> Fit:
        self.first = self(self.keep.union(self.options.init))
        return self.first

    def rule_met(self, S: Fit, extra: float = 0) -> str:
        """The rule by which a path ends at S, or "". `max_size` is raised by `extra`."""
        if self.options.min_rss is not None and S.rss <= self.options.min_rss:
            return "min_rss"
        if not self.options.automatic:
            return "max_size" if S.size >= self.max_size + extra else ""
        self.last = S
        self.least_score = min(self.least_score, (self._score(S.size, S.rss), S.size, S.rss))
        is_past = S.size >= max(self.least_score[1], self.far_choice) * 3 // 2 + 15
        return "auto" if is_past and not (self.scouting and self.ends_above_noise()) else ""

    def _score(self, size: int, rss: float) -> float:
        sizes, both = np.array([self.first.size, size]), np.array([self.first.rss, rss])
        if self.cumulative:
            both += self.grid_variance * (self.m - self.unpenalised - sizes)
        problem = self.m, self.n, self.unpenalised, self.rss_floor
        return float(criteria.scores_of_fits("bayes", sizes, both, *problem)[1])

    def ends_above_noise(self) -> bool:
        """Whether one more atom would score clearly best, if it left only the noise."""
        samples, size = self.m - self.unpenalised, self.last.size + 1
        spare = samples - size
        if size > self.n or 4 * spare < samples:
            return False
        chosen_rss, is_cheap = self.least_score[2], size <= 128 and self.m * self.n <= 10**6
        is_wide = 10 * (samples - self.n) < self.m and not self.cumulative
        if is_wide and is_cheap and 3 * chosen_rss > self.first.rss:
            return True  # Nothing shows the noise beneath dense atoms.
        return self._score(size, self._noise_variance * spare) < self.least_score[0] - 10

    @cached_property
    def _noise_variance(self) -> float:
        """From the lower quartile of the residual's differences, or from the fit of all atoms."""
        residual, estimates = self.last.residual[self.observed], []
        for order in range(4):
            squares = np.diff(residual, order) ** 2 / math.comb(2 * order, order)
            variance = np.quantile(squares, 0.25) / 0.10153 * (1 + 7.2 / math.sqrt(len(squares)))
            estimates.append(variance + self.grid_variance)
        if 10 * (spare := self.m - self.unpenalised - self.n) >= self.m:
            rest = self.y - self.A @ np.linalg.lstsq(self.A, self.y, rcond=None)[0]
            estimates.append(rest @ rest / spare)
        return float(min(estimates))

    def _baseline(self, support: Indices, x: Floats) -> Floats:
        """The intercept and the covariates' values."""
        values = self.loadings[:, -1] - self.loadings[:, support] @ x
        offset = self.means[support] @ x + self.means[self.n + 1 :] @ values
        return np.append(self.means[self.n] - offset, values)

    def path(self, fits: list[Fit], breakpoints: Iterable[float], stop_reason: str) -> Path:
        values = [S.x / self.norms[S.support] for S in fits]
        supports = [S.support for S in fits]
        baselines = list(map(self._baseline, supports, values))
        arrays: dict[str, Any] = {
            "sizes": np.array([S.size for S in fits]),
            "rss": np.array([S.rss for S in fits]),
            "breakpoints": np.array(breakpoints, dtype=float),
            "_mean_gains": np.array([S.mean_gain() for S in fits]),
        }
        read_only(*arrays.values())
        path = Path(
            stop_reason=stop_reason,
            stats=Stats(self.fits, 0, 0, 0, time.perf_counter() - self.started, "NumPy reference"),
            n_samples=self.m,
            n_atoms=self.n,
            fit_intercept=self.intercept,
            n_covariates=len(baselines[0]) - 1,
            atom_names=self.names,
            _rss_floor=self.rss_floor,
            _grid_variance=self.grid_variance,
            _prefers_robust=self.cumulative,
            _numbered=self.numbered,
            _covariate_labels=self.covariate_labels,
            _deltas=snapshots_of(
                arrays["sizes"],
                np.concatenate(supports),
                np.concatenate(values),
                np.concatenate(baselines),
            ),
            **arrays,
        )
        bayes, default = (int(np.argmin(path.scores(name))) for name in ("bayes", "auto"))
        if bayes != default and not self.grid_variance and fits[bayes].leaves_white_noise():
            return dataclasses.replace(path, _prefers_robust=False)
        return path
