"""A fit lands on the data that the caller has already drawn."""

import numpy as np
import optional
import pytest
from numpy.testing import assert_allclose

import l0path

T = np.arange(60)
Y = np.exp(-(((T - 30) / 4) ** 2)) + 0.02 * np.random.default_rng(0).normal(size=60)
DRAWINGS = {
    "segment": lambda y, ax: l0path.segment(y, degree=1, continuous=True).plot(ax=ax),
    "deconvolve": lambda y, ax: l0path.deconvolve(y, l0path.kernels.gaussian(3)).plot(ax=ax),
    "peaks": lambda y, ax: l0path.peaks(y, shape="gaussian").plot(ax=ax),
    "solution": lambda y, ax: l0path.csbr(l0path.Jumps(60), y)[2].plot(
        l0path.Jumps(60), y, x=y.index, ax=ax
    ),
}


def new_axes():
    import matplotlib.pyplot as plt

    return plt.subplots()[1]


def assert_drawn_alike(ax):
    assert_allclose(ax.lines[1].get_xydata()[:, 0], ax.lines[0].get_xydata()[:, 0], rtol=1e-12)
    ax.figure.canvas.draw()


@pytest.mark.parametrize("draw", DRAWINGS)
@pytest.mark.parametrize("by_pandas", [False, True])
def test_over_zoned_hours(draw, by_pandas):
    pd, ax = optional.pd, new_axes()
    y = pd.Series(Y, pd.date_range("2021-06-01", periods=60, freq="h", tz="Asia/Tokyo"))
    y.plot(ax=ax) if by_pandas else ax.plot(y.index, Y)
    DRAWINGS[draw](y, ax)
    assert_drawn_alike(ax)


@pytest.mark.parametrize("frequency", ["MS", "ME", "QE", "W", "B", "D", "15min", "durations"])
def test_over_a_plot_of_pandas(frequency):
    pd, ax = optional.pd, new_axes()
    if frequency == "durations":
        y = pd.Series(Y, pd.timedelta_range(0, periods=60, freq="min"))
    else:
        y = pd.Series(Y, pd.date_range("2021-01-01", periods=60, freq=frequency))
    DRAWINGS["segment"](y, y.plot(ax=ax))
    assert_drawn_alike(ax)


def test_days_spread_over_the_months_of_pandas():
    pd = optional.pd
    y = pd.Series(Y, pd.date_range("2021-01-01", periods=60))
    ax = DRAWINGS["segment"](y, y.resample("MS").mean().plot(ax=new_axes()))
    months, days = (line.get_xydata()[:, 0] for line in ax.lines[:2])
    assert_allclose(days[[0, 31, 45, 59]], months[0] + np.array([0, 1, 1.5, 2]))


def test_new_axes_show_the_clock_of_the_zone():
    pd = optional.pd
    y = pd.Series(Y, pd.date_range("2021-06-01", periods=60, freq="min", tz="Asia/Tokyo"))
    ax = l0path.segment(y).plot()
    assert ax.format_xdata(ax.lines[0].get_xydata()[0, 0]).startswith("2021-06-01 00:00")
