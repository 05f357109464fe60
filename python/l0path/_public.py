"""Pickles name a class or a function by its module, so that must be a public one."""

import sys
from typing import Any

# Where format 1 found names that `l0path` itself offers.
_FORMER_MODULES = ("_batch", "_dictionaries", "_path", "_solution")


def publish(module: str, *members: Any) -> None:
    for member in members:
        member.__module__ = module


def answer_for_former_modules() -> None:
    for name in _FORMER_MODULES:
        sys.modules[f"l0path.{name}"] = sys.modules["l0path"]
