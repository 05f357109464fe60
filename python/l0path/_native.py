"""Chooses the build of the C++ core that suits the processor."""

from __future__ import annotations

import importlib
import importlib.util
import os
from types import ModuleType


def _load() -> tuple[str, ModuleType]:
    baseline = importlib.import_module("l0path._core_baseline")
    usable = ["baseline"]
    if baseline.has_avx2_and_fma() and importlib.util.find_spec("l0path._core_avx2"):
        usable.append("avx2")
    chosen = os.environ.get("L0PATH_VARIANT") or usable[-1]
    if chosen not in usable:
        raise ImportError(f"L0PATH_VARIANT must be one of {usable} on this machine, got {chosen!r}")
    return chosen, importlib.import_module(f"l0path._core_{chosen}")


variant, core = _load()
