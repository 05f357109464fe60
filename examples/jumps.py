"""When did the Nile's yearly flow change? Data: Cobb (1978), as shipped by statsmodels."""

import matplotlib.pyplot as plt
from statsmodels.datasets import nile

import l0path

fit = l0path.segment(nile.load_pandas().data.set_index("year")["volume"])
print("The flow changed in", fit.locations.astype(int).tolist())
print("With 95% confidence, within", fit.x[fit.intervals()[0]].astype(int).tolist())

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.4), layout="constrained")
fit.plot(ax=left)
fit.path.plot("scores", ax=right)
figure.savefig("jumps.png", dpi=80)
