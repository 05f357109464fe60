"""The shapes of events, for `l0path.deconvolve`. Lengths are in samples, and each peak is 1."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, Literal, cast

import numpy as np

from ._input import checks
from ._input.arrays import Floats, read_only
from ._native import core
from ._types import Real

__all__ = ["Decay", "Gaussian", "Kernel", "decay", "gaussian"]


class Kernel(ABC):
    """A shape with one width, which may be left to the data. ``np.asarray`` gives its taps."""

    @property
    @abstractmethod
    def _for_core(self) -> tuple[str, float | None, float | None, Floats]:
        """The kind, the width, the rise and the taps."""

    @abstractmethod
    def _with(self, width: float, rise: float, taps: Floats) -> Any:
        """Returns what a result shows as its kernel, once these lengths are known."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        _, width, rise, _ = self._for_core
        if width is None or rise is None:
            raise ValueError(f"{self} has no taps until its width is given or estimated")
        return np.asarray(core.taps(self._for_core), dtype=dtype)


@dataclass(frozen=True, eq=False)
class _Taps(Kernel):
    """A caller's array, which has no width to estimate and no tail to cut."""

    taps: Floats

    @property
    def _for_core(self) -> tuple[str, float | None, float | None, Floats]:
        return "taps", 1.0, 0.0, self.taps

    def _with(self, width: float, rise: float, taps: Floats) -> Any:
        return self.taps


class _Learned(Kernel):
    """The shape that the events themselves show."""

    @property
    def _for_core(self) -> tuple[str, float | None, float | None, Floats]:
        return "learned", None, 0.0, np.zeros(0)

    def _with(self, width: float, rise: float, taps: Floats) -> Any:
        read_only(taps)
        return taps


def _checked(name: str, width: object) -> float | None:
    return None if width is None else checks.positive(name, width)


@dataclass(frozen=True)
class Gaussian(Kernel):
    """What `gaussian` returns."""

    sigma: float | None = None

    def __post_init__(self) -> None:
        self.__dict__.update(sigma=_checked("sigma", self.sigma))

    @property
    def _for_core(self) -> tuple[str, float | None, float | None, Floats]:
        return "gaussian", self.sigma, 0.0, np.zeros(0)

    def _with(self, width: float, rise: float, taps: Floats) -> Any:
        return Gaussian(width)


@dataclass(frozen=True)
class Decay(Kernel):
    """What `decay` returns."""

    tau: float | None = None
    rise: float | None = 0.0
    _may_rise: bool = field(default=False, compare=False, repr=False)  # Made by a bare `decay()`.

    def __post_init__(self) -> None:
        tau = _checked("tau", self.tau)
        rise = None if self.rise is None else checks.nonnegative("rise", self.rise, finite=True)
        if tau is not None and tau <= (rise or 0):
            raise ValueError(f"tau must exceed rise, which is {rise}, got {tau}")
        self.__dict__.update(tau=tau, rise=rise)

    @property
    def _for_core(self) -> tuple[str, float | None, float | None, Floats]:
        return "decay", self.tau, None if self._may_rise else self.rise, np.zeros(0)

    def _with(self, width: float, rise: float, taps: Floats) -> Any:
        return Decay(width, rise)


def gaussian(sigma: Real | None = None) -> Gaussian:
    """exp(−t² / 2σ²), whose centre may lie between samples. With no `sigma`, it is estimated."""
    return Gaussian(cast(float, sigma))


def decay(tau: Real | None = None, rise: Real | Literal["auto"] | None = "auto") -> Decay:
    """exp(−t/tau) − exp(−t/rise) from t = 0 on, as in calcium imaging, scaled to a peak of 1.

    With no argument, both are estimated. With a `tau`, the rise is 0 unless it is given, or is None
    to be estimated. An event's position is that of its peak, which a rise delays.
    """
    if isinstance(rise, str) and rise == "auto":
        return Decay(cast(float, tau), 0.0, tau is None)
    return Decay(cast(float, tau), cast(float, rise))
