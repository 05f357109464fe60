"""Uses ties and series of spectra, which came after 0.2.0. It is never edited."""

import numpy as np
from numpy.testing import assert_allclose

import l0path

X = np.arange(300.0)
HEIGHTS = np.array([[20.0, 10, 5], [5, 10, 20]])


def bands(shift):
    return 0.5 ** ((X[:, None] - shift - np.array([80, 190])) / 4) ** 2


table = (bands(0) + bands(15) / 2) @ HEIGHTS + np.random.default_rng(0).normal(0, 0.1, (300, 3))
for shared in False, True:
    series = l0path.peaks(table, X, shared=shared, same_width=True, doublet=(15, 0.5), keep=[80])
    assert isinstance(series, l0path.PeakSeries)
    assert_allclose(series.to_frame("height").T, HEIGHTS, atol=0.2)
    assert_allclose(series[0].widths, 8, atol=0.1)
