"""What the results of `segment` and `deconvolve` share."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._input.arrays import Indices


def no_rows() -> Indices:
    return np.zeros(0, dtype=np.intp)


def restore_weights(fields: dict[str, Any]) -> None:
    """Format 2 stored no weights. They were ones if that gives the rss; otherwise NaN."""
    if "weights" not in fields:
        squares = (fields["y"] - fields["fitted"]) ** 2
        rounding = np.finfo(float).eps * np.nansum(fields["y"] ** 2)
        were_ones = np.isclose(np.nansum(squares), fields["rss"], rtol=1e-6, atol=rounding)
        fields["weights"] = np.where(np.isnan(squares), 0.0, 1.0 if were_ones else np.nan)
