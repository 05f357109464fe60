"""Facts about this installation."""

from __future__ import annotations

import pathlib
import platform

import numpy as np

from ._native import core, variant

__version__: str = core.version


def get_include() -> str:
    """The folder that holds the C++ headers, with Eigen's, for a compiler's ``-I``."""
    # Beside the native module, which an editable install keeps apart from the Python files.
    return str(pathlib.Path(str(core.__file__)).parent / "include")


def show_config() -> None:
    """Print the version, the processor variant in use, and how it was built."""
    facts = {
        "l0path": __version__,
        "variant": variant,
        "SIMD": core.simd,
        "compiler": core.compiler,
        "Eigen": core.eigen,
        "NumPy": np.__version__,
        "Python": platform.python_version(),
        "platform": platform.platform(),
    }
    for name, fact in facts.items():
        print(f"{name:<9} {fact}")
