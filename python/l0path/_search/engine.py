"""The calls into the core, and its flat arrays turned into results."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import Floats
from .._input.labels import column
from .._input.matrices import OperatorMatrix
from .._input.problem import Problem
from .._input.real_form import RealForm
from .._native import core
from .._optional import Report
from .._results.path import Path, Stats
from .._results.solution import Solution
from .._warn import warn
from .restore import restore
from .scale import warn_if_out_of_scale
from .watch import Watch, watching

# A proof that may take more seconds than this gets a warning.
_PATIENCE = 600.0
# An operator's product may differ from the sum of its atoms by this share of y: far above rounding.
_LINEARITY = 1e-6
# The sizes beyond which a search takes long: with any atoms, and with local ones.
_SLOW_SIZES = {
    "csbr": (1500.0, math.inf),
    "l0pd": (1500.0, 60_000.0),
    "solve": (300.0, 60_000.0),
    "exact": (300.0, 60_000.0),
}
# What to do about a slow search that takes no time limit.
REMEDIES = {
    "sbr": "Raise penalty, or use csbr with min_penalty and time_limit",
    "refit": "A refit cannot stop early, as a search does at its time_limit: give it fewer atoms",
}


class Outcome(NamedTuple):
    path: Path
    lost_atom: int | None  # One that would have helped, and was refused for precision alone.


def run(method: str, problem: Problem, progress: bool = False, watch: Watch | None = None) -> Path:
    """One signal's search, with its bar and its warnings. A longer call passes its own watch."""
    A, options = problem.A, problem.options
    if progress is False:  # A bar's upkeep would show in a small call.
        return _run(method, problem, watch or Watch(options.time_limit, REMEDIES.get(method, "")))
    total = None if options.max_size is None else min(options.max_size, A.m, A.n)
    with watching(options.time_limit, progress, total, "atom", REMEDIES.get(method, "")) as own:
        path = _run(method, problem, watch or own)
        own.finish(int(path.sizes.max()))
    return path


def _run(method: str, problem: Problem, watch: Watch) -> Path:
    watch()
    return paths_of(problem, search(method, problem, _watching_size(method, problem, watch)))[0]


def _watching_size(method: str, problem: Problem, watch: Watch) -> Report:
    """A search that is left to stop by itself can say early why it will be slow."""
    if not (problem.options.automatic and watch.may_warn) or problem.options.groups:
        return watch  # Under groups the core reports columns, which say little of the size.
    limit, local_limit = _SLOW_SIZES[method]

    def report(size: int) -> None:
        nonlocal limit
        if limit < size and limit < local_limit and problem.A.is_local():
            limit = local_limit
        if limit < size:
            watch.warn(
                f"the path has reached {size} atoms and still improves, so this may take long. "
                "If you expect fewer, the noise is not white or the atoms do not suit the signal: "
                "set max_size, min_penalty or time_limit"
            )
        watch(size)

    return report


def search(
    method: str, problem: Problem, report: Report = None, threads: int = 0, first_column: int = 0
) -> list[Outcome]:
    """For each signal. With no threads, the only signal runs on the caller's.

    Errors number the signals from `first_column`.
    """
    outcomes: list[Outcome] = []
    for part in problem.parts(method):
        outcomes += _search(method, part, report, threads, first_column + len(outcomes))
    return outcomes


def _search(
    method: str, problem: Problem, report: Report, threads: int, first_column: int
) -> list[Outcome]:
    A, options, form = problem.A, problem.options, RealForm.of(problem)
    if isinstance(A, OperatorMatrix):
        threads = min(threads, 1)
    forecast = _warn_when_hopeless() if options.time_limit is None else None
    sharing = form.Y.shape[1] if options.shared else 1 + form.is_split
    try:
        results = core.search(
            method,
            form.A.handle(),
            form.Y,
            sharing,
            form.options,
            report,
            forecast,
            threads,
            first_column,
        )
    except ValueError:
        A.require_finite()
        raise
    return outcomes_of(results, problem, form)


def outcomes_of(results: list[dict[str, Any]], problem: Problem, form: RealForm) -> list[Outcome]:
    """Turns the core's fields of each search into a path in the caller's terms."""
    A, options = problem.A, problem.options
    described: dict[str, Any] = {
        "n_atoms": A.n,
        "atom_names": A.names,
        "_numbered": bool(A.labels and not A.names),
        "_covariate_labels": problem.covariate_header[0],
        "_units": (A.units, problem.covariate_header[1]),
        "_model": (options.ridge, options.nonnegative, options.min_spacing),
        "_groups": options.groups and options.groups.labels,
        "_total": options.total,
    }
    if option := options.beyond_squares:
        described["_family"] = options.loss, options.offset is not None, option
    outcomes = []
    for j, fields in enumerate(results):
        restore(fields, problem, form, j)
        if rival := fields["_rival"]:
            restore(rival, problem, form, j)
            fields["_rival"] = outcome_of(rival | described).path
        outcomes.append(outcome_of(fields | described))
    if isinstance(A, OperatorMatrix) and options.loss == "squared":
        for outcome, y in zip(
            outcomes, [problem.Y] if options.shared else problem.Y.T, strict=True
        ):
            _confirm(outcome.path[-1], problem, y)
    return outcomes


def outcome_of(fields: dict[str, Any]) -> Outcome:
    lost_atom = fields.pop("lost_atom")
    fields["stats"] = Stats(*fields["stats"])
    return Outcome(Path._of(fields), lost_atom)


def _warn_when_hopeless() -> Callable[[float], None]:
    """Takes the core's guesses at how long a proof needs, and warns once."""
    limit = _PATIENCE

    def forecast(seconds: float) -> None:
        nonlocal limit
        if seconds > limit:
            limit = math.inf
            wait = "years" if seconds > 1e8 else "days" if seconds > 2e5 else "hours"
            warn(
                f"this proof may take {wait if seconds > 7200 else 'many minutes'}. Set time_limit "
                "to get the best supports and the bounds reached by then, or a lower max_size"
            )

    return forecast


def _confirm(solution: Solution, problem: Problem, y: Floats) -> None:
    """The search combined the operator's atoms, which is its product only if it is linear."""
    weights = problem.options.weights
    roots = 1.0 if weights is None else np.sqrt(weights)
    misfit = y - solution.predict(problem.A.source, problem.options.covariates)
    residual = np.linalg.norm(roots * misfit.T)
    excess = residual - np.sqrt(solution.rss)  # A ridge adds to the rss.
    if (excess if problem.options.ridge else abs(excess)) > _LINEARITY * np.linalg.norm(
        roots * y.T
    ):
        raise ValueError(
            f"A must be linear to float64 accuracy, but a fit whose atoms give an rss of "
            f"{solution.rss:.6g} has {residual**2:.6g} by A.matvec: pass A as a matrix"
        )


def paths_of(problem: Problem, outcomes: list[Outcome]) -> list[Path]:
    """Warns, in the caller's process, of what the searches could not do."""
    paths = [outcome.path for outcome in outcomes]
    for atom in sorted({lost for _, lost in outcomes if lost is not None}):
        warn(
            f"{column(atom, paths[0].atom_names)} of A would lower the rss, but was left out: it "
            "is too nearly a combination of the selected ones for float64. Centre the variables "
            "that the columns are made of, or use a basis that is nearer to orthogonal"
            + (". Under total, y may also be too large beside it" if paths[0]._total else "")
        )
    options = problem.options
    if options.total and paths and not options.beyond_squares:
        worst = int(np.argmax([path.rss[-1] for path in paths]))
        data = problem.A, problem.Y[:, worst], options.weights, options.covariates
        warn_if_out_of_scale(paths[worst][-1], *data)
    return paths
