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
    """``y = A @ x + noise``. `dictionary` is A in the form that is fastest to search.

    Attributes
    ----------
    dictionary, y
        The arguments of a search.
    x, noise_variance
        The truth.

    Examples
    --------
    >>> import l0path
    >>> problem = l0path.datasets.scenario("E")
    >>> print(problem.dictionary, problem.A.shape, len(problem.support))
    Jumps(300) (300, 300) 10
    """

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
    """Return the filter of the scenarios, a Gaussian of height 1.

    Parameters
    ----------
    sigma
        Its width σ, a whole number of samples.

    Returns
    -------
    numpy.ndarray
        6σ + 1 taps.

    Examples
    --------
    >>> import l0path
    >>> print(l0path.datasets.gaussian_kernel(1).round(2))
    [0.01 0.14 0.61 1.   0.61 0.14 0.01]
    """
    sigma = checks.integer("sigma", sigma, 1)
    return np.exp(-0.5 * (np.arange(-3 * sigma, 3 * sigma + 1) / sigma) ** 2)


def scenario(
    name: str, seed: Integer = 0, *, snr: Real | None = None, step: Integer | None = None
) -> Problem:
    """Draw a trial of one of the scenarios of Soussen, Idier, Duan and Brie (2015).

    Parameters
    ----------
    name
        ``"A"`` to ``"D"`` are noisy deconvolutions, ``"E"`` to ``"G"`` noisy jumps, and ``"H"`` to
        ``"J"`` undersampled deconvolutions without noise.
    seed
        The number of the trial.
    snr, step
        These replace the scenario's own ratio of signal to noise, in dB, and a deconvolution's
        undersampling.

    Returns
    -------
    Problem
        The dictionary, the signal and the truth.

    Examples
    --------
    >>> import l0path
    >>> l0path.datasets.scenario("A").dictionary
    Convolution(<19 taps>, n=282, mode='full', step=1)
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
    """Draw a few atoms at uniform places, with Gaussian values, and add white noise.

    Parameters
    ----------
    dictionary
        An array, or a `l0path.Convolution`, `l0path.Jumps` or `l0path.Splines`.
    size
        The number of true atoms.
    snr
        10 log₁₀(‖Ax‖² / (m · noise variance)). It may be ``math.inf``.
    seed
        The number of the draw.

    Returns
    -------
    Problem
        The dictionary, the signal and the truth.

    Examples
    --------
    >>> import l0path
    >>> print(l0path.datasets.sparse_signal(l0path.Jumps(100), 3).support)
    [ 1  7 17]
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
    """Draw correlated Gaussian variables, and a `sparse_signal` on them.

    Parameters
    ----------
    m, n
        The numbers of samples and of variables.
    correlation
        Variables i and j correlate by this to the power of their distance.
    size, snr, seed
        As for `sparse_signal`.

    Returns
    -------
    Problem
        The variables, the signal and the truth.

    Examples
    --------
    >>> import l0path
    >>> problem = l0path.datasets.regression(100, 40, 3)
    >>> print(problem.A.shape, problem.support)
    (100, 40) [0 2 7]
    """
    m, n = checks.integer("m", m, 1), checks.integer("n", n, 1)
    if checks.nonnegative("correlation", correlation) > 1:
        raise ValueError(f"correlation must be from 0 to 1, got {correlation}")
    atoms = np.random.default_rng([checks.integer("seed", seed), 1]).standard_normal((n, m))
    for j in range(1, n):
        atoms[j] = correlation * atoms[j - 1] + math.sqrt(1 - correlation**2) * atoms[j]
    return sparse_signal(atoms.T, size, snr=snr, seed=seed)
