"""The fields of the core's path, in the terms of the caller's problem."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._input.arrays import Floats, is_complex, read_only
from .._input.problem import Problem
from .._input.real_form import RealForm
from .._results.deltas import Deltas


def restore(fields: dict[str, Any], problem: Problem, form: RealForm, search: int) -> None:
    """Undoes the real form and any reduction of the rows, for one of the problem's searches."""
    options, has_complex_values = problem.options, is_complex(problem.Y)
    if problem.grid_variances is not None:
        own = problem.grid_variances[slice(None) if options.shared else search]
        fields["_grid_variance"] = float(np.mean(own))
    if problem.shift is None and not options.shared and not has_complex_values:
        return
    deltas = Deltas(*fields["_deltas"])
    values, baselines = (
        a.reshape(-1, fields["_n_signals"]) for a in (deltas.values, deltas.baselines)
    )
    deltas = deltas._replace(values=values, baselines=baselines)
    if form.is_stacked:
        deltas = _unstacked(deltas, fields, problem)
    elif has_complex_values:
        joined = np.ndarray.view if form.is_split else np.ndarray.astype
        deltas = deltas._replace(
            values=joined(values, complex), baselines=joined(baselines, complex)
        )
    if problem.shift is not None:
        deltas = _unshifted(deltas, problem.shift)
    if not options.shared:
        deltas = deltas._replace(values=deltas.values[:, 0], baselines=deltas.baselines[:, 0])
    read_only(*deltas)
    fields.update(_deltas=tuple(deltas), _complex_noise=form.is_split or form.is_stacked)


def _unstacked(deltas: Deltas, fields: dict[str, Any], problem: Problem) -> Deltas:
    """Each solution is a snapshot, with its real parts and then its imaginary ones."""
    n, has_intercept = problem.A.n, problem.options.fit_intercept
    is_real = deltas.atoms < n
    real, imaginary = np.split(deltas.baseline_table()[:, 1:], 2, axis=1)
    table = real + 1j * imaginary
    if not has_intercept:
        table = np.pad(table, [(0, 0), (0, 1), (0, 0)])
    lost = fields["lost_atom"]
    read_only(ranks := fields["_ranks"] // 2)
    fields.update(
        n_samples=fields["n_samples"] // 2,
        _n_signals=2 * fields["_n_signals"],
        _ranks=ranks,
        fit_intercept=has_intercept,
        n_covariates=table.shape[1] - 1,
        lost_atom=None if lost is None else lost % n,
    )
    return deltas._replace(
        ends=deltas.ends // 2,
        atoms=deltas.atoms[is_real],
        values=deltas.values[is_real] + 1j * deltas.values[~is_real],
        baselines=np.roll(table, 1, axis=1).reshape(-1, table.shape[2]),
    )


def _unshifted(deltas: Deltas, shift: Floats) -> Deltas:
    """With the intercepts of the caller's columns. Each solution of a dense A is a snapshot."""
    table = deltas.baseline_table().copy()
    p = table.shape[1] - 1
    owners = np.repeat(np.arange(len(table)), np.diff(deltas.ends, prepend=0))
    np.subtract.at(table[:, 0], owners, shift[p + deltas.atoms, None] * deltas.values)
    table[:, 0] -= shift[:p] @ table[:, 1:]
    return deltas._replace(baselines=table.reshape(deltas.baselines.shape))
