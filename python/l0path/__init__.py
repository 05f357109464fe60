"""Minimise ‖y − Ax‖² + λ‖x‖₀ for every λ at once.

Start with `solve`, and choose a model from its `Path` with `Path.select`.
"""

import importlib as _importlib
from typing import Any as _Any

from . import datasets, reference
from ._batch import batch
from ._config import __version__, get_include, show_config
from ._dictionaries import Convolution, Jumps, Splines
from ._path import Path, Stats
from ._search import csbr, l0pd, sbr, solve
from ._solution import Solution

__all__ = [
    "Convolution",
    "Jumps",
    "Path",
    "Solution",
    "Splines",
    "Stats",
    "__version__",
    "batch",
    "csbr",
    "datasets",
    "get_include",
    "l0pd",
    "reference",
    "sbr",
    "show_config",
    "solve",
]


def __getattr__(name: str) -> _Any:
    """`l0path.sklearn` is imported on first use, because scikit-learn is optional."""
    if name == "sklearn":
        return _importlib.import_module("l0path.sklearn")
    raise AttributeError(f"module 'l0path' has no attribute {name!r}")
