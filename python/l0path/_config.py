"""Facts about this installation."""

from __future__ import annotations

import pathlib
import platform

import numpy as np

from ._native import core, variant

__version__: str = core.version


def get_include() -> str:
    """Return the folder that holds the C++ headers, with Eigen's.

    Returns
    -------
    str
        A path for a compiler's ``-I``.

    Examples
    --------
    >>> import pathlib
    >>> import l0path
    >>> pathlib.Path(l0path.get_include(), "l0path", "l0path.hpp").exists()
    True
    """
    # Beside the native module, which an editable install keeps apart from the Python files.
    return str(pathlib.Path(str(core.__file__)).parent / "include")


def show_config() -> None:
    """Print the version, the processor variant in use, and how it was built.

    ``L0PATH_VARIANT=baseline`` in the environment turns AVX2 off, if the build has both variants.

    Returns
    -------
    None
        The facts go to the standard output, for a report of a bug.

    Examples
    --------
    >>> import l0path
    >>> l0path.show_config()  # doctest: +ELLIPSIS
    l0path    ...
    variant   ...
    """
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
