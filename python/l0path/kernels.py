"""The shapes of events, for `l0path.deconvolve`. Lengths are in samples, and each peak is 1."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np

from ._input import checks
from ._input.arrays import Floats
from ._types import Real

__all__ = ["Decay", "Gaussian", "Kernel", "decay", "gaussian"]


# A tail is cut where it has fallen by so many factors of e: to fit noisy data, and to reach the
# rounding of its peak.
_FEW_E_FOLDINGS, _ALL_E_FOLDINGS = 8.0, 37.0


class Kernel(ABC):
    """A shape with one width, which may be left to the data. ``np.asarray`` gives its taps."""

    # A first width, over the lag from which `widths.memory` sees the trace forget.
    _width_per_lag: ClassVar[float] = 1.0

    @property
    def _ratio(self) -> float | None:
        """Of each tap to the one before, if that is the same for all."""
        return None

    def _extent(self, m: int) -> float:
        """The area over the height, within m samples."""
        taps = np.abs(self._taps(self._width or 0.0, _FEW_E_FOLDINGS, m))
        return float(taps.sum() / taps.max())

    @property
    def _as_given(self) -> Any:
        """What a result shows as its kernel."""
        return self

    @property
    @abstractmethod
    def _width(self) -> float | None: ...

    @abstractmethod
    def _with_width(self, width: float) -> Kernel: ...

    @abstractmethod
    def _taps(self, width: float, e_foldings: float, reach: float) -> Floats:
        """Until it has fallen by so many factors of e, or is `reach` samples from its peak."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if self._width is None:
            raise ValueError(f"{self} has no taps until its width is given or estimated")
        return np.asarray(self._taps(self._width, _ALL_E_FOLDINGS, math.inf), dtype=dtype)


@dataclass(frozen=True, eq=False)
class _Taps(Kernel):
    """A caller's array, which has no width to estimate and no tail to cut."""

    taps: Floats

    @property
    def _as_given(self) -> Any:
        return self.taps

    @property
    def _width(self) -> float | None:
        return 1.0

    def _with_width(self, width: float) -> Kernel:
        return self

    def _taps(self, width: float, e_foldings: float, reach: float) -> Floats:
        return self.taps


def _checked(name: str, width: object) -> float | None:
    return None if width is None else checks.positive(name, width)


@dataclass(frozen=True)
class Gaussian(Kernel):
    """What `gaussian` returns."""

    sigma: float | None = None

    def __post_init__(self) -> None:
        self.__dict__.update(sigma=_checked("sigma", self.sigma))

    @property
    def _width(self) -> float | None:
        return self.sigma

    def _with_width(self, width: float) -> Kernel:
        return Gaussian(width)

    def _taps(self, width: float, e_foldings: float, reach: float) -> Floats:
        half = int(min(width * math.sqrt(2 * e_foldings), reach))
        return np.exp(-0.5 * (np.arange(-half, half + 1) / width) ** 2)


@dataclass(frozen=True)
class Decay(Kernel):
    """What `decay` returns."""

    tau: float | None = None
    rise: float | None = 0.0

    _width_per_lag = (
        3.0  # About twice too long: one that is too short would leave weak events to the drift.
    )

    @property
    def _ratio(self) -> float | None:
        ratio = math.exp(-1 / self.tau) if self.tau and not self.rise else 1.0
        return ratio if ratio < 1 else None

    def __post_init__(self) -> None:
        tau = _checked("tau", self.tau)
        rise = None if self.rise is None else checks.nonnegative("rise", self.rise, finite=True)
        if tau is not None and tau <= (rise or 0):
            raise ValueError(f"tau must exceed rise, which is {rise}, got {tau}")
        self.__dict__.update(tau=tau, rise=rise)

    @property
    def _width(self) -> float | None:
        return None if self.tau is None or self.rise is None else self.tau - self.rise

    def _with_width(self, width: float) -> Kernel:
        return Decay(width + (self.rise or 0), self.rise)

    def _taps(self, width: float, e_foldings: float, reach: float) -> Floats:
        tau = width + (self.rise or 0)
        if not self.rise:
            return np.exp(-np.arange(1 + int(min(e_foldings * tau, reach))) / tau)
        rate = width / tau / self.rise
        peak = math.log1p(width / self.rise) / rate
        t = np.arange(int(max(peak - reach, 1)), 2 + int(peak + min((e_foldings + 3) * tau, reach)))
        taps = np.exp(-(t - t[0]) / tau) * -np.expm1(-rate * t)
        return np.asarray(taps / taps.max())


def gaussian(sigma: Real | None = None) -> Gaussian:
    """exp(−t² / 2σ²), whose centre may lie between samples. With no `sigma`, it is estimated."""
    return Gaussian(cast(float, sigma))


def decay(tau: Real | None = None, rise: Real | None = 0) -> Decay:
    """exp(−t/tau) − exp(−t/rise) from t = 0 on, as in calcium imaging, scaled to a peak of 1.

    With no `tau`, it is estimated; so is the rise, with ``rise=None``. An event's position is that
    of its peak, which a rise delays.
    """
    return Decay(cast(float, tau), cast(float, rise))
