"""Validation of a whole call: the signal and the options, against A."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _checks
from ._arrays import Floats, Names, as_floats, as_vector, column_names, require_finite
from ._matrices import Matrix

Settings = dict[str, Any]


def check_settings(A: Matrix, options: Mapping[str, Any]) -> Settings:
    """The options as the core reads them. A rule or a weight that is None is left out."""
    settings: Settings = {}
    for name, value in options.items():
        if name in ("fit_intercept", "nonnegative"):
            settings[name] = _checks.flag(name, value)
        elif name in ("keep", "init"):
            settings[name] = [] if value is None else _checks.atoms(name, value, A.n)
        elif name == "width":
            settings[name] = _checks.integer(name, value, 1)
        elif name == "penalty":
            settings[name] = _checks.nonnegative(name, value, finite=True)
        elif value is None:
            continue
        elif name == "weights":
            settings[name] = check_weights(name, value, A.m)
        elif name == "max_size":
            settings[name] = _checks.integer(name, value)
        else:
            settings[name] = _checks.nonnegative(name, value)
    kept = len(settings.get("keep", ()))
    if settings.get("max_size", kept) < kept:
        raise ValueError(
            f"max_size must be at least {kept}, the number of atoms in keep, "
            f"got {settings['max_size']}"
        )
    return settings


def check_weights(name: str, value: Any, m: int) -> Floats:
    weights = as_vector(name, value, m)
    require_finite(name, weights)
    if weights.min() < 0:
        first = np.argmax(weights < 0)
        raise ValueError(f"{name} must be at least 0, got {weights[first]} at index {first}")
    if not weights.any():
        raise ValueError(f"{name} must have a positive entry, got all zero weights")
    return np.require(weights, requirements=["C", "ALIGNED"])


def check_signal(A: Matrix, y: Any, settings: Settings) -> Floats:
    vector = as_vector("y", y, A.m, hint="; for many signals use l0path.batch")
    return _observed("y", vector, settings, None)


def check_signals(A: Matrix, Y: Any, settings: Settings) -> Floats:
    table = as_floats("Y", Y)
    if table.ndim != 2 or len(table) != A.m:
        raise ValueError(
            f"Y must have shape ({A.m}, signals), a signal a column, got {table.shape}"
        )
    return _observed("Y", table, settings, column_names(Y))


def _observed(name: str, values: Floats, settings: Settings, names: Names) -> Floats:
    """Finite and in Fortran order, with zeros for the samples that have no weight."""
    if "weights" in settings:
        values = np.where(settings["weights"] > 0, values.T, 0.0).T
    require_finite(name, values, names)
    return np.asfortranarray(values if values.flags.aligned else values.copy())
