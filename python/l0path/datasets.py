"""Seeded synthetic problems with a known x."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ._input import checks
from ._input.arrays import Floats, Indices
from ._input.dictionaries import Convolution, Jumps, Structured
from ._types import Integer, Real

__all__ = ["SCENARIOS", "Problem", "gaussian_kernel", "regression", "scenario", "sparse_signal"]

# SNR in dB, true size, atoms, width of the Gaussian filter (None for jumps), undersampling.
_SETTINGS: dict[str, tuple[float, int, int, int | None, int]] = {
    "A": (25, 30, 282, 3, 1),
    "B": (10, 10, 252, 8, 1),
    "C": (25, 10, 756, 24, 1),
    "D": (25, 30, 1692, 18, 1),
    "E": (25, 10, 300, None, 1),
    "F": (25, 30, 300, None, 1),
    "G": (10, 10, 300, None, 1),
    "H": (math.inf, 10, 756, 24, 2),
    "I": (math.inf, 30, 756, 24, 2),
    "J": (math.inf, 10, 252, 8, 4),
}
SCENARIOS = tuple(_SETTINGS)


@dataclass(frozen=True, eq=False)
class Problem:
    """``y = A @ x + noise``. `dictionary` is A in the form that is fastest to search."""

    dictionary: Structured | Floats
    y: Floats
    x: Floats
    noise_variance: float

    @cached_property
    def A(self) -> Floats:
        """The dense matrix."""
        A = self.dictionary
        return A.toarray() if isinstance(A, Structured) else A

    @property
    def support(self) -> Indices:
        """The true atoms."""
        return np.flatnonzero(self.x)


def gaussian_kernel(sigma: Integer) -> Floats:
    """6σ + 1 taps of a Gaussian of height 1."""
    sigma = checks.integer("sigma", sigma, 1)
    return np.exp(-0.5 * (np.arange(-3 * sigma, 3 * sigma + 1) / sigma) ** 2)


def scenario(
    name: str, seed: Integer = 0, *, snr: Real | None = None, step: Integer | None = None
) -> Problem:
    """A trial of one of the scenarios "A" to "J" of Soussen, Idier, Duan and Brie (2015).

    A to D are noisy deconvolutions, E to G noisy jumps, and H to J undersampled deconvolutions
    without noise. `snr` (in dB) and a deconvolution's `step` replace the scenario's own.
    """
    own_snr, size, n, sigma, own_step = _SETTINGS[checks.choice("name", name, SCENARIOS)]
    dictionary: Structured
    if sigma is not None:
        dictionary = Convolution(gaussian_kernel(sigma), n, step=own_step if step is None else step)
    elif step is None:
        dictionary = Jumps(n)
    else:
        raise ValueError(f"step must be None for the jumps of scenario {name}, got {step!r}")
    return sparse_signal(dictionary, size, snr=own_snr if snr is None else snr, seed=seed)


def sparse_signal(
    dictionary: Structured | Floats, size: Integer, *, snr: Real = 25, seed: Integer = 0
) -> Problem:
    """`size` atoms at uniform places with Gaussian values, in white noise.

    `snr` is 10 log₁₀(‖Ax‖² / (m · noise variance)), and may be ``math.inf``.
    """
    n = dictionary.shape[1]
    size = checks.integer("size", size, 0, n)
    random = np.random.default_rng(checks.integer("seed", seed))
    x = np.zeros(n)
    x[random.choice(n, size, replace=False)] = random.standard_normal(size)
    if not snr > -math.inf:
        raise ValueError(f"snr must be a number of decibels, got {snr}")
    clean = dictionary @ x
    variance = float(np.mean(clean**2) / 10 ** (snr / 10))
    noise = math.sqrt(variance) * random.standard_normal(len(clean))
    return Problem(dictionary, clean + noise, x, variance)


def regression(
    m: Integer,
    n: Integer,
    size: Integer,
    *,
    correlation: Real = 0.9,
    snr: Real = 20,
    seed: Integer = 0,
) -> Problem:
    """A `sparse_signal` on m samples of n Gaussian variables, correlated as correlation^|i−j|."""
    m, n = checks.integer("m", m, 1), checks.integer("n", n, 1)
    if checks.nonnegative("correlation", correlation) > 1:
        raise ValueError(f"correlation must be from 0 to 1, got {correlation}")
    atoms = np.random.default_rng([checks.integer("seed", seed), 1]).standard_normal((n, m))
    for j in range(1, n):
        atoms[j] = correlation * atoms[j - 1] + math.sqrt(1 - correlation**2) * atoms[j]
    return sparse_signal(atoms.T, size, snr=snr, seed=seed)
