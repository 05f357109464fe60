"""One deconvolution and one regression on real data, drawn in demo.png."""

import matplotlib.pyplot as plt
from sklearn.datasets import load_diabetes

import l0path

figure, axes = plt.subplots(2, 2, figsize=(11, 7), layout="constrained")

problem = l0path.datasets.scenario("C")
print("Deconvolution: 10 spikes, blurred and noisy")
path = l0path.solve(problem.dictionary, problem.y)
best = path.select()
print(path, f"chosen: {best}", f"true support: {problem.support.tolist()}", "", sep="\n")
best.plot(problem.dictionary, problem.y, ax=axes[0, 0]).set_title("Deconvolution")
path.plot(ax=axes[0, 1]).set_title("Cost of the best support for each penalty")

X, y = load_diabetes(return_X_y=True, as_frame=True)
print("Regression: progress of diabetes (Efron, Hastie, Johnstone and Tibshirani, 2004)")
path = l0path.solve(X, y, fit_intercept=True)
print(path, f"chosen: {path.select()}", sep="\n")
path.plot("atoms", ax=axes[1, 0])
path.plot("scores", ax=axes[1, 1]).set_title("Diabetes: choice of the size")

figure.savefig("demo.png", dpi=100)
print("\nSaved demo.png")
