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
    """A shape whose lengths may be left to the data. `gaussian` and `decay` make one.

    ``np.asarray`` gives its taps.

    Examples
    --------
    >>> import l0path
    >>> isinstance(l0path.kernels.decay(), l0path.kernels.Kernel)
    True
    """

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
    """What `gaussian` returns, and what a fit with that shape has as its ``kernel``.

    Attributes
    ----------
    sigma
        The width in samples, or None if it is yet to be estimated.

    Examples
    --------
    >>> import l0path
    >>> l0path.kernels.gaussian(2).sigma
    2.0
    """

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
    """What `decay` returns, and what a fit with that shape has as its ``kernel``.

    Attributes
    ----------
    tau, rise
        The lengths in samples. None stands for one that is yet to be estimated.

    Examples
    --------
    >>> import l0path
    >>> l0path.kernels.decay(20, rise=2)
    Decay(tau=20.0, rise=2.0)
    """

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
    """Return the shape exp(−t² / 2σ²), whose centre may lie between samples.

    Parameters
    ----------
    sigma
        The width σ, in samples. By default `l0path.deconvolve` estimates it.

    Returns
    -------
    Gaussian
        A kernel. ``np.asarray`` gives its taps, once the width is known.

    Examples
    --------
    >>> import l0path
    >>> l0path.kernels.gaussian(2)
    Gaussian(sigma=2.0)
    """
    return Gaussian(cast(float, sigma))


def decay(tau: Real | None = None, rise: Real | Literal["auto"] | None = "auto") -> Decay:
    """Return the shape exp(−t/tau) − exp(−t/rise) from t = 0 on, scaled to a peak of 1.

    It suits calcium transients, and any pulse that dies away. An event's position is that of its
    peak, which a rise delays.

    Parameters
    ----------
    tau
        The length of the decay, in samples. By default `l0path.deconvolve` estimates it.
    rise
        The length of the rise, which is below `tau`; or None to estimate it. ``"auto"`` estimates
        it only if there is no `tau`, and the kernel is not one of a list; otherwise it is 0. In a
        list, None is refused.

    Returns
    -------
    Decay
        A kernel. ``np.asarray`` gives its taps, once both lengths are known.

    Examples
    --------
    >>> import numpy as np
    >>> import l0path
    >>> print(np.asarray(l0path.kernels.decay(10))[:4].round(2))
    [1.   0.9  0.82 0.74]
    """
    if isinstance(rise, str) and rise == "auto":
        return Decay(cast(float, tau), 0.0, tau is None)
    return Decay(cast(float, tau), cast(float, rise))
