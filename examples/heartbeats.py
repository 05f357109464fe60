"""Events whose shape nobody gave. Data: the short ECG that PyWavelets ships."""

import matplotlib.pyplot as plt
import pywt

import l0path

fit = l0path.deconvolve(pywt.data.ecg())
tall = fit.amplitudes > fit.amplitudes.max() / 2
print("Beats at", fit.positions[tall].tolist())

_, (whole, shape) = plt.subplots(1, 2, figsize=(10, 3.5), width_ratios=[2, 1], layout="tight")
fit.plot(ax=whole)
fit.plot_kernel(ax=shape)
plt.savefig("heartbeats.png", dpi=90)
