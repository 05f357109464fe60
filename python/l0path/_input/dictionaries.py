"""Dictionaries that never form their matrix."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._native import core
from .._types import Integer
from . import checks
from .arrays import Floats, read_only, require_finite
from .data import read


class Structured(ABC):
    """A matrix defined by a rule."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """(samples, atoms)."""

    @abstractmethod
    def _apply(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _handle(self) -> Any: ...

    def _explain_rows(self) -> str:
        return ""

    def __matmul__(self, x: ArrayLike) -> Floats:
        x = read("x", x).floats()
        m, n = self.shape
        if x.ndim not in (1, 2) or len(x) != n:
            raise ValueError(f"x must have shape ({n},) or ({n}, columns), got {x.shape}")
        if x.ndim == 1:
            return self._apply(x)
        return np.array([self._apply(column) for column in x.T]).reshape(-1, m).T

    def toarray(self) -> Floats:
        """The dense matrix, in Fortran order."""
        m, n = self.shape
        matrix = np.empty((m, n), order="F")
        for j in range(n):
            matrix[:, j] = self._apply(np.eye(1, n, j)[0])
        return matrix


@dataclass(frozen=True, eq=False)
class Convolution(Structured):
    """Shifted copies of a kernel: ``A @ x == np.convolve(x, kernel, mode)[::step]``.

    It never forms its matrix, and a search's time grows with the kernel's length. For events in a
    trace, `deconvolve` builds the dictionary for you.

    Parameters
    ----------
    kernel
        The taps.
    n
        The number of atoms, which are the places at which a spike may be.
    mode
        ``"full"``, ``"same"`` or ``"valid"``, as in NumPy; or ``"causal"``, which keeps the first
        `n` samples of ``"full"``.
    step
        Keep only one sample in so many.

    Examples
    --------
    >>> import l0path
    >>> print(l0path.Convolution([1, 2, 3], 5, "causal") @ [0, 1, 0, 0, 0])
    [0. 1. 2. 3. 0.]
    """

    kernel: ArrayLike
    n: int
    mode: str = "full"
    step: int = 1

    def __init__(
        self, kernel: ArrayLike, n: Integer, mode: str = "full", step: Integer = 1
    ) -> None:
        kernel = read("kernel", kernel).vector().copy()
        if not kernel.size:
            raise ValueError("kernel must have at least one tap, got none")
        require_finite("kernel", kernel)
        read_only(kernel)
        checks.choice("mode", mode, ("full", "same", "valid", "causal"))
        n, step = checks.integer("n", n, 1), checks.integer("step", step, 1)
        self.__dict__.update(kernel=kernel, n=n, mode=mode, step=step)

    @property
    def shape(self) -> tuple[int, int]:
        shorter, longer = sorted((self.n, np.size(self.kernel)))
        samples = {
            "full": longer + shorter - 1,
            "same": longer,
            "valid": longer - shorter + 1,
            "causal": self.n,
        }[self.mode]
        return (samples - 1) // self.step + 1, self.n

    def _apply(self, x: Floats) -> Floats:
        mode: Any = "full" if self.mode == "causal" else self.mode
        samples = np.convolve(x, np.asarray(self.kernel, dtype=np.float64), mode)
        return samples[: self.n if self.mode == "causal" else None : self.step]

    def _explain_rows(self) -> str:
        taps = np.size(self.kernel)
        if self.mode != "same" or taps <= self.n:
            return ""
        return (
            f'. As in NumPy, mode="same" has as many rows as the longer of x and the kernel, here '
            f"the kernel's {taps} taps. For {self.n} rows, trim the kernel about its centre to "
            f'{self.n} taps or fewer; or trim or pad it to {2 * self.n - 1} and use mode="valid"'
        )

    def _handle(self) -> Any:
        return core.convolution(self.kernel, self.n, getattr(core.Mode, self.mode), self.step)

    def __repr__(self) -> str:
        taps = np.size(self.kernel)
        return f"Convolution(<{taps} taps>, n={self.n}, mode={self.mode!r}, step={self.step})"


@dataclass(frozen=True)
class Splines(Structured):
    """Piecewise polynomials: atom ``p * m + j`` is ``(i - j) ** p`` in the rows i ≥ j.

    So ``divmod(atom, m)`` gives the power and the knot, and each change may be of its own kind.
    Search it with `solve`, since moving a knot is a swap, which the paper's searches cannot make.
    If all changes are of one kind, `segment` is faster, and has no limit on close knots. Here
    quadratic knots must lie about 0.2% of m apart, beyond some hundreds of samples.

    Parameters
    ----------
    m
        The number of samples.
    degree
        The highest power. Power 0 is a jump, 1 a change of slope, and 2 one of curvature.

    Examples
    --------
    >>> import l0path
    >>> best = l0path.solve(l0path.Splines(8, 1), [0, 0, 0, 0, 1, 2, 3, 4]).at_size(1)
    >>> [divmod(atom, 8) for atom in best.labels]
    [(1, 3)]
    """

    m: int
    degree: int

    def __init__(self, m: Integer, degree: Integer) -> None:
        self.__dict__.update(
            m=checks.integer("m", m, 1),
            degree=checks.integer("degree", degree, 0, core.max_degree),
        )

    @property
    def shape(self) -> tuple[int, int]:
        return self.m, self.m * (self.degree + 1)

    def _apply(self, x: Floats) -> Floats:
        total = np.zeros(self.m)
        for degree, block in enumerate(x.reshape(-1, self.m)):
            # moments[p][i] is the sum of block[j] (i - j)^p, and grows by the binomial theorem.
            moments = [np.cumsum(block)]
            for p in range(1, degree + 1):
                growth = np.sum([math.comb(p, q) * moments[q] for q in range(p)], axis=0)
                moments.append(np.cumsum(np.append(0.0, growth[:-1])))
            total += moments[-1]
        return total

    def _handle(self) -> Any:
        return core.splines(self.m, self.degree)


class Jumps(Splines):
    """Steps: ``A[i, j] = 1`` if i ≥ j.

    With ``fit_intercept=True`` a support lists the first sample of each new level. `solve` proves
    every size while samples × jumps is below some millions. Beyond that it proves the choice of
    `Path.select`, and the last solution if a rule sets that.

    Parameters
    ----------
    m
        The number of samples.

    Examples
    --------
    >>> import l0path
    >>> path = l0path.solve(l0path.Jumps(6), [1, 1, 2, 2, 5, 5], fit_intercept=True)
    >>> print(path[-1].support, path.proven.all())
    [2 4] True
    """

    def __init__(self, m: Integer) -> None:
        super().__init__(m, 0)

    def __repr__(self) -> str:
        return f"Jumps({self.m})"
