"""The deconvolution of a trace or of a table of them, by the core."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from .._input.series import Series
from .._native import core
from .._results.deconvolution import Deconvolution
from .._results.signal_paths import found_path
from .._search.watch import Watch
from ..kernels import Kernel
from .choice import fewer_than_asked
from .columns import fit_each, of_zeros, unknown
from .settings import CUT_SHORT, Tell, shared_fields


class Model(NamedTuple):
    """The caller's checked arguments."""

    kernels: list[Kernel]
    is_list: bool  # Whether the kernel was given as one.
    settings: SimpleNamespace
    step: float  # From sample to sample, in x.

    def but(self, **changed: Any) -> Model:
        return self._replace(settings=SimpleNamespace(**vars(self.settings) | changed))


def deconvolution(series: Series, model: Model, watch: Watch, tell: Tell) -> Deconvolution:
    watch()  # The core calls it only during a long search.
    settings = model.but(weights=series.weights, time_limit=watch.left()).settings
    found = core.deconvolve(series.y, [own._for_core for own in model.kernels], settings, watch)
    fitted = [own._with(*new) for own, new in zip(model.kernels, found["lengths"], strict=True)]
    count, path = len(found["positions"]), None
    if found["path"]:
        constraints = 0.0, settings.nonnegative, settings.min_spacing
        path = found_path(
            found["path"], constraints, series.rows, len(series.x.points), len(fitted)
        )
    if found["out_of_time"]:
        tell(CUT_SHORT, UserWarning)
    elif message := fewer_than_asked("n_events", settings.n_events, count, path):
        tell(message, UserWarning)
    # Events that are lost beyond the choice only fit noise.
    if path and (lost_atom := found["path"]["lost_atom"]) is not None and count == path.sizes[-1]:
        tell(
            f"an event at index {series.rows[lost_atom // len(model.kernels)]} would lower the "
            "rss, but was left out: it is too nearly a combination of its neighbours for float64. "
            "Set min_spacing, or ask for fewer events",
            UserWarning,
        )
    fields = shared_fields(found, series, tell, model.step)
    fields |= (
        {"path": path} if path else {"_path_options": _path_options(found, series, model, watch)}
    )
    return Deconvolution(
        **fields,
        positions=series.rows[found["positions"]],
        amplitudes=found["amplitudes"],
        shapes=found["shapes"],
        activity=series.as_given(found["activity"], 0.0),
        kernel=fitted if model.is_list else fitted[0],
        _shifts=found["shifts"] * model.step,
        _peaks=np.array(
            [taps[np.argmax(abs(taps))] if len(taps) else 1.0 for *_, taps in found["lengths"]]
        ),
    )


def _path_options(
    found: dict[str, Any], series: Series, model: Model, watch: Watch
) -> dict[str, Any]:
    kinds = [own._for_core[0] for own in model.kernels]
    return {
        "kernels": [
            ("taps" if kind == "learned" else kind, *lengths)
            for kind, lengths in zip(kinds, found["lengths"], strict=True)
        ],
        "rows": None if series.is_as_given else series.rows,
        "baseline_kind": model.settings.baseline,
        "nonnegative": model.settings.nonnegative or "learned" in kinds,
        "min_spacing": model.settings.min_spacing,
        "time_limit": watch.whole_limit(),
    }


def deconvolutions(table: Series, model: Model, watch: Watch) -> list[Deconvolution]:
    alone = model.but(threads=1)

    def fit(series: Series, share: Watch, tell: Tell) -> Deconvolution:
        if series.weights.any():
            if np.nanmin(series.y) == np.nanmax(series.y):
                tell("the trace is flat", UserWarning)
            return deconvolution(series, alone, share, tell)
        tell("the trace has no sample, so it has no events and its fit is NaN", UserWarning)
        empty = alone.but(n_events=0, penalty=None, noise=None)
        return unknown(deconvolution(of_zeros(series), empty, share, tell))

    return fit_each(table, fit, model.settings.threads, watch)
