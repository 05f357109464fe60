"""Warnings that point at the caller's line."""

from __future__ import annotations

import inspect
import os
import traceback
import warnings


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Blames the caller of the package's outermost frame, since decorators lie between its own."""
    package = os.path.dirname(__file__) + os.sep
    files = [frame.f_code.co_filename for frame, _ in traceback.walk_stack(inspect.currentframe())]
    outermost = max((j for j, file in enumerate(files) if file.startswith(package)), default=0)
    warnings.warn(message, category, stacklevel=outermost + 2)
