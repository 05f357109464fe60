"""Minimise ‖y − Ax‖² + λ‖x‖₀ for every λ at once.

For a series use `segment`, for a trace `deconvolve`, and for a spectrum `peaks`. For any other A
start with `solve`, and choose a model from its `Path` with `Path.select`.
"""

import importlib as _importlib
from typing import Any as _Any

from . import _public, datasets, kernels, reference
from ._config import __version__, get_include, show_config
from ._input.dictionaries import Convolution, Jumps, Splines
from ._results.codes import Codes
from ._results.deconvolution import Deconvolution
from ._results.path import Path, Stats
from ._results.peak_series import PeakSeries
from ._results.peaks import Peaks
from ._results.posterior import Posterior
from ._results.report import ModelWarning, Report
from ._results.segmentation import Segmentation
from ._results.solution import Solution
from ._search import csbr, exact, l0pd, sbr, solve
from ._search.batch import batch
from ._search.encode import encode
from ._search.posterior import posterior
from ._search.refit import refit
from ._signals.deconvolve import deconvolve
from ._signals.peaks import peaks
from ._signals.segment import segment

__all__ = [
    "Codes",
    "Convolution",
    "Deconvolution",
    "Jumps",
    "ModelWarning",
    "Path",
    "PeakSeries",
    "Peaks",
    "Posterior",
    "Report",
    "Segmentation",
    "Solution",
    "Splines",
    "Stats",
    "__version__",
    "batch",
    "csbr",
    "datasets",
    "deconvolve",
    "encode",
    "exact",
    "get_include",
    "kernels",
    "l0pd",
    "peaks",
    "posterior",
    "reference",
    "refit",
    "sbr",
    "segment",
    "show_config",
    "solve",
]

_public.publish(__name__, *filter(callable, map(globals().get, __all__)))
_public.answer_for_former_modules()


def __getattr__(name: str) -> _Any:
    """`l0path.sklearn` is imported on first use, because scikit-learn is optional."""
    if name == "sklearn":
        return _importlib.import_module("l0path.sklearn")
    raise AttributeError(f"module 'l0path' has no attribute {name!r}")
