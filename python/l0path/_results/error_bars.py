"""The core's error bars for a `Segmentation`."""

from __future__ import annotations

from types import SimpleNamespace
from typing import TYPE_CHECKING

import numpy as np

from .._input import checks
from .._input.arrays import Floats, Indices
from .._native import core

if TYPE_CHECKING:
    from .segmentation import Segmentation


def error_bars(fit: Segmentation, confidence: object) -> tuple[Indices, Floats]:
    """Returns the intervals in the caller's rows, and errors that are shaped like coefficients."""
    share = checks.real("confidence", confidence)
    if not 0 < share < 1:
        raise ValueError(f"confidence must be between 0 and 1, such as 0.95, got {share}")
    order, offsets = fit._axis.order, fit._axis.offsets()
    y, fitted, baseline, weights = (
        table[order].reshape(len(order), -1)
        for table in (fit.y, fit.fitted, fit.baseline, fit.weights)
    )
    channels = y.shape[1]
    covariates = fit._covariates[order] if fit._covariates.size else np.zeros((len(y), 0))
    values = fit.covariate_values[: covariates.shape[1]].reshape(-1, channels)
    slopes, waves = np.broadcast_to(fit._slope, channels), fit._waves.reshape(-1, 3, channels)
    fields = SimpleNamespace(
        x=offsets[order],
        degree=fit.coefficients.shape[1] - 1,
        continuous=fit.continuous,
        covariates=covariates,
        changes=fit._axis.ranks(fit.changes),
        locations=offsets[fit.changes] + fit._all_shifts,
        fitted=fitted,
        baseline=baseline,
        weights=np.nan_to_num(weights, nan=1.0),  # An old pickle may have lost them.
        levels=fit.levels,
        states=fit.states[order] if fit.states.size else None,
        parts=[(slopes[c], waves[..., c], values[:, c]) for c in range(channels)],
    )
    intervals, errors = core.error_bars(y, fields, share)
    return order[intervals], np.stack(errors, axis=-1).reshape(fit.coefficients.shape)
