"""The paths of `segment` and `deconvolve`."""

from __future__ import annotations

import dataclasses
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._input.arrays import Indices
from .._input.series import are_all_in_order
from .._native import core
from .._warn import warn
from .deltas import Deltas
from .path import Path, Stats
from .solution import PLAIN, Model

if TYPE_CHECKING:
    from .deconvolution import Deconvolution
    from .segmentation import Segmentation


def found_path(
    fields: dict[str, Any], model: Model, rows: Indices, n_rows: int, atoms_per_row: int = 1
) -> Path:
    """Makes a path of the core's fields. Sample i of the core is row rows[i] of the caller."""
    own = {
        "stats": Stats(*fields["stats"]),
        "atom_names": None,
        "_model": model,
        "_is_of_fit": True,
    }
    path = Path._of({name: fields[name] for name in fields if name != "lost_atom"} | own)
    if are_all_in_order(rows, n_rows):
        return path
    numbers = (atoms_per_row * rows[:, None] + np.arange(atoms_per_row)).ravel()
    deltas = Deltas(*path._deltas).renumbered(numbers)
    return dataclasses.replace(path, _deltas=tuple(deltas), n_atoms=atoms_per_row * n_rows)


def series_path(fit: Segmentation) -> Path:
    """Computes the best changes of other counts, for a fit that was found without them."""
    order = fit._axis.order
    y, baseline, weights = (
        table[order].reshape(len(order), -1) for table in (fit.y, fit.baseline, fit.weights)
    )
    fields = SimpleNamespace(
        **fit._path_options or {},
        x=fit._axis.offsets()[order],
        degree=fit.coefficients.shape[1] - 1,
        continuous=fit.continuous,
        changes=fit._axis.ranks(fit.changes),
        proven=fit.proven,
        baseline=baseline,
        weights=weights,
        levels=fit.levels,
    )
    return _warned_of(found_path(core.series_path(y, fields), PLAIN, order, len(fit.y)))


def trace_path(fit: Deconvolution) -> Path:
    """Computes the best events of other counts, for a fit that was found without them."""
    options = dict(fit._path_options or {})
    rows, shapes = options.pop("rows"), options.pop("kernels")
    rows = np.arange(len(fit.y)) if rows is None else rows
    ranks = np.zeros(len(fit.y), dtype=np.intp)
    ranks[rows] = np.arange(len(rows))
    fields = SimpleNamespace(
        **options,
        positions=ranks[fit.positions],
        shapes=fit.shapes,
        amplitudes=fit.amplitudes,
        weights=fit.weights[rows],
        baseline=fit.baseline[rows],
        fitted=fit.fitted[rows],
    )
    model = 0.0, fields.nonnegative, fields.min_spacing
    found = core.trace_path(fit.y[rows], shapes, fields)
    return _warned_of(found_path(found, model, rows, len(fit.y), len(shapes)))


def _warned_of(path: Path) -> Path:
    if path.stop_reason == "time_limit":
        warn("time_limit ended the search for the path early, so it may be worse than the fit")
    return path
