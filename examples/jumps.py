"""When did the Nile's yearly flow change? Data: Cobb (1978), as shipped by statsmodels."""

import matplotlib.pyplot as plt
from statsmodels.datasets import nile

import l0path

data = nile.load_pandas().data
A = l0path.Jumps(len(data))

path = l0path.solve(A, data["volume"], fit_intercept=True)
best = path.select()
print("The flow changed in", data["year"][best.support].astype(int).tolist())

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.4), layout="constrained")
best.plot(A, data["volume"], x=data["year"], ax=left).set(xlabel="year", ylabel="volume")
path.plot("scores", ax=right)
figure.savefig("jumps.png", dpi=80)
