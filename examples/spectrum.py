"""A table of peaks from a spectrum of counts, with a shoulder and a spike."""

import matplotlib.pyplot as plt
import numpy as np

import l0path

x = np.linspace(200, 1200, 1001)
places, heights, widths = [420, 610, 640, 905], [900, 2000, 700, 250], [14, 22, 26, 60]
u = (x[:, None] - places) / widths
means = (0.5 * 0.5 ** (4 * u**2) + 0.5 / (1 + 4 * u**2)) @ heights + 900 * np.exp(-x / 600)
counts = np.random.default_rng(0).poisson(means)
counts[333] += 1200  # A cosmic ray.

fit = l0path.peaks(counts, x)
print(f"{fit.shape} peaks at", fit.locations.round().tolist(), "and a spike at", x[fit.outliers])

fit.plot()
plt.savefig("spectrum.png", dpi=90)
