"""The types of public signatures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

__all__ = ["Axes", "DataFrame", "Integer", "Real"]

Integer = int | np.integer[Any]
Real = float | Integer | np.floating[Any]

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame
else:  # These packages are optional, yet `typing.get_type_hints` must find the names.
    Axes = DataFrame = Any
