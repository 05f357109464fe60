"""Warnings that point at the caller's line."""

from __future__ import annotations

import inspect
import os
import warnings


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
