"""When did CO₂ at Mauna Loa speed up? Data: Keeling and Whorf (2004), as shipped by statsmodels."""

import matplotlib.pyplot as plt
from statsmodels.datasets import co2

import l0path

monthly = co2.load_pandas().data["co2"].resample("MS").mean()
fit = l0path.segment(monthly, degree=1, continuous=True, n_changes=2, period=True)
print("A cycle of", fit.periods[0].item().days, "days")
for piece in fit.to_frame(errors=True).itertuples():
    rise, error = 365.25 * piece.slope, 365.25 * piece.slope_error
    print(f"From {piece.start:%Y}: {rise:.2f} ± {error:.2f} ppm a year")

figure, ax = plt.subplots(figsize=(10, 3.4), layout="constrained")
fit.plot(ax=ax)
figure.savefig("seasons.png", dpi=80)
