"""A broken line through weekly CO₂, with gaps. Data: Keeling and Whorf (2004), from statsmodels."""

import matplotlib.pyplot as plt
from statsmodels.datasets import co2

import l0path

weekly = co2.load_pandas().data["co2"][:"1966"]
fit = l0path.segment(weekly, degree=1, continuous=True)
print("The slope changes in the months", sorted(set(fit.locations.month)))

fit.plot().set_ylabel("CO₂ (ppm)")
plt.savefig("splines.png", dpi=90)
