"""A broken line through weekly CO₂, with gaps. Data: Keeling and Whorf (2004), from statsmodels."""

import matplotlib.pyplot as plt
from statsmodels.datasets import co2

import l0path

weekly = co2.load_pandas().data["co2"][:"1966"]
A = l0path.Splines(len(weekly), degree=1)

path = l0path.solve(A, weekly, weights=weekly.notna(), fit_intercept=True, max_size=20)
best = path.at_size(20)
powers, weeks = divmod(best.support, len(weekly))
print("The slope changes in the weeks", weeks[powers == 1].tolist())

figure, ax = plt.subplots(figsize=(10, 3.4), layout="constrained")
years = weekly.index.year + weekly.index.day_of_year / 365
best.plot(A, weekly, x=years, ax=ax).set(xlabel="year", ylabel="CO₂ (ppm)")
figure.savefig("splines.png", dpi=80)
