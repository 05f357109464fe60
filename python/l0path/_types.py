"""The types of public signatures."""

from __future__ import annotations

from collections.abc import Sequence, Sized
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

__all__ = ["Axes", "DataFrame", "Integer", "Real"]

Integer = int | np.integer[Any]
Real = float | Integer | np.floating[Any]

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

    class _Frame(Protocol):
        @property
        def columns(self) -> Sized: ...

    OneSignal = np.ndarray[tuple[int], Any]
    Signals = np.ndarray[tuple[int, int], Any] | Sequence[Sequence[Real]] | _Frame
else:  # These packages are optional, yet `typing.get_type_hints` must find the names.
    Axes = DataFrame = Any
