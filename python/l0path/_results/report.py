"""What a fit of a series, a trace or a spectrum assumed."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .._optional import require
from .._types import DataFrame
from .record import Record


class ModelWarning(UserWarning):
    """The model does not suit the data, so the answer may be wrong.

    The message names the likely cause. It is a ``UserWarning``.

    Examples
    --------
    >>> import warnings
    >>> import l0path
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", l0path.ModelWarning)  # Raise it, in a pipeline.
    ...     fit = l0path.segment([0, 0, 0, 0, 0, 0, 5, 5, 5, 5, 5, 5])
    >>> print(fit.changes)
    [6]
    """


@dataclass(frozen=True, eq=False, repr=False)
class Report(Record):
    """What a fit assumed, and what its residual still shows. Print it.

    Each line names a part of the model and the choice made for it. A gain is how much that choice
    lowered the score, which is −2 log likelihood plus prices; above about 10 it is decisive.

    Examples
    --------
    >>> import numpy as np
    >>> import l0path
    >>> y = np.repeat([0.0, 3.0], 100) + np.random.default_rng(0).normal(0, 0.5, 200)
    >>> y[30] = -999
    >>> print(l0path.segment(y).report)
    noise     deviation 0.482
    colour    white
    codes     1 sample marked as missing
    residual  nothing but the noise
    """

    _lines: tuple[tuple[str, str, float], ...]
    _score: float

    def to_frame(self) -> DataFrame:
        """A pandas table of each `part` of the model, the `choice` made, and its `gain`.

        The gain is how much the choice lowered the score. It is NaN if there was no rival.
        """
        pandas = require("pandas", "report.to_frame()")
        return pandas.DataFrame(self._lines, columns=["part", "choice", "gain"])

    def __repr__(self) -> str:
        width = max(len(part) for part, _, _ in self._lines)
        return "\n".join(
            f"{part:{width}}  {choice}" + ("" if math.isnan(gain) else f" (gain {gain:.0f})")
            for part, choice, gain in self._lines
        )
