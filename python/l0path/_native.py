"""Chooses the build of the C++ core that suits the processor."""

from __future__ import annotations

import os
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType


def _load() -> tuple[str, ModuleType]:
    """A wheel has every variant of its platform, but a build for daily work may have only one."""
    usable = [name for name in ("baseline", "avx2") if find_spec(f"l0path._core_{name}")]
    if not usable:
        raise ImportError("l0path's C++ core is not built: install the package with pip")
    if len(usable) > 1 and not import_module("l0path._core_baseline").has_avx2_and_fma():
        usable.remove("avx2")
    chosen = os.environ.get("L0PATH_VARIANT") or usable[-1]
    if chosen not in usable:
        raise ImportError(f"L0PATH_VARIANT must be one of {usable} on this machine, got {chosen!r}")
    return chosen, import_module(f"l0path._core_{chosen}")


variant, core = _load()
