"""Minimise ‖y − Ax‖² + λ‖x‖₀ for every λ at once.

Start with `solve`, and choose a model from its `Path` with `Path.select`.
"""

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
