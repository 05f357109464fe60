"""Peaks of unknown width on a drifting baseline."""

import matplotlib.pyplot as plt
import numpy as np

import l0path

t = np.arange(800)
places, heights = [90, 250, 268, 430, 445, 660], [1.0, 0.8, 0.6, 1.2, 0.5, 0.4]
y = np.exp(-0.5 * ((t[:, None] - places) / 8) ** 2) @ heights + 0.3 * np.sin(t / 150)
y += np.random.default_rng(0).normal(0, 0.02, len(t))

fit = l0path.deconvolve(y, l0path.kernels.gaussian(), baseline=300, nonnegative=True)
print(f"Peaks of width {fit.kernel.sigma:.1f} at", fit.positions.tolist())

fit.plot()
plt.savefig("deconvolution.png", dpi=90)
