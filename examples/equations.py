"""Recover Lorenz's equations from a trajectory, with PySINDy."""

import matplotlib.pyplot as plt
import numpy as np
import pysindy
from matplotlib import colors
from scipy.integrate import solve_ivp

from l0path.sklearn import L0Regressor

times = np.arange(0, 10, 0.002)
states = solve_ivp(pysindy.utils.lorenz, (0, 10), [-8, 8, 27], t_eval=times, rtol=1e-10).y.T

optimizer = pysindy.WrappedOptimizer(L0Regressor(fit_intercept=False))  # It needs no threshold.
model = pysindy.SINDy(optimizer=optimizer, feature_library=pysindy.PolynomialLibrary(3))
model.fit(states, t=times, feature_names=["x", "y", "z"]).print(precision=1)

plt.figure(figsize=(8, 2.4), layout="constrained")
plt.imshow(model.coefficients(), cmap="RdBu_r", norm=colors.SymLogNorm(0.3, vmin=-30, vmax=30))
plt.xticks(range(20), model.get_feature_names(), rotation=90)
plt.yticks(range(3), ["dx/dt", "dy/dt", "dz/dt"])
plt.savefig("equations.png", dpi=90)
