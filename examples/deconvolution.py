"""Positive spikes under a wide pulse, on a baseline."""

import matplotlib.pyplot as plt
import numpy as np

import l0path

A = l0path.Convolution(l0path.datasets.gaussian_kernel(8), n=400, mode="same")
x = np.zeros(400)
x[[60, 150, 168, 260, 275, 340]] = [1.0, 0.8, 0.6, 1.2, 0.5, 0.4]
y = A @ x + 0.3 + 0.02 * np.random.default_rng(0).standard_normal(400)

path = l0path.solve(A, y, nonnegative=True, fit_intercept=True)
best = path.select()
print(best)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.4), layout="constrained")
best.plot(A, y, ax=left)
l0path.csbr(A, y, nonnegative=True, fit_intercept=True).plot(ax=right).set_title("CSBR's l0-curve")
figure.savefig("deconvolution.png", dpi=80)
