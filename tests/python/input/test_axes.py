"""x as people hold it."""

import datetime
import io

import numpy as np
import optional
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import l0path
from l0path import deconvolve, kernels, segment

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RANDOM = np.random.default_rng(0)
STEP = np.repeat([0.0, 5.0], 10) + 0.1 * np.sin(np.arange(20))
TRACE = np.convolve(np.isin(np.arange(200), [30, 90, 150]), kernels.decay(6))[:200]
TRACE += RANDOM.normal(0, 0.02, 200)
MODELS = [{}, {"direction": "up"}, {"degree": 1}, {"degree": 1, "continuous": True}]


@pytest.fixture
def days():
    import pandas as pd

    return pd.date_range("2020-01-01", periods=20)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("order", [np.arange(90)[::-1], RANDOM.permutation(90)])
def test_the_order_of_the_rows_does_not_matter(model, order):
    random = np.random.default_rng(1)
    x, weights = np.sort(random.uniform(0, 9, 90)), random.uniform(0.5, 2, 90)
    y = 9 * (x // 3) + 0.2 * abs(x - 4) + random.normal(0, 0.1, 90)
    plain = segment(y, x, weights=weights, **model)
    fit = segment(y[order], x[order], weights=weights[order], **model)
    assert len(plain.changes) >= 2
    assert_array_equal(order[fit.changes], plain.changes)
    assert_array_equal(fit.locations, plain.locations)
    assert_array_equal(fit.y, y[order])
    assert_allclose(fit.fitted, plain.fitted[order])
    assert_allclose(fit.predict(x), plain.fitted)
    assert fit.to_frame().equals(plain.to_frame())
    assert_array_equal(fit.plot().lines[0].get_xdata(), x)
    for ours, theirs in zip(fit.path, plain.path, strict=True):
        assert np.all(np.diff(ours.support) > 0)
        assert_allclose(ours.coef, theirs.coef[order])


@pytest.mark.parametrize("order", [np.arange(200)[::-1], RANDOM.permutation(200)])
def test_events_follow_x_and_not_the_rows(order):
    import pandas as pd

    x = 4000 + 2.0 * np.arange(200)
    fit = deconvolve(pd.Series(TRACE[order], x[order]), [kernels.decay(6), kernels.gaussian(9)])
    assert_array_equal(fit.locations, x[[30, 90, 150]])
    assert_array_equal(order[fit.positions], [30, 90, 150])
    assert_allclose(fit.fitted, TRACE[order], atol=0.1)
    assert_array_equal(fit.path.select().support, np.sort(2 * fit.positions))
    assert_array_equal(fit.plot().lines[0].get_xdata(), x)


@pytest.mark.parametrize("degree", [0, 1])
@pytest.mark.parametrize("seed", range(5))
def test_a_change_never_parts_equal_x(degree, seed):
    random = np.random.default_rng(seed)
    x, y = random.integers(0, 9, 40), random.standard_normal(40)
    y[:3] = np.nan
    seen = ~np.isnan(y)

    def rss(cut):
        sides = (seen & (x < cut), seen & (x >= cut))
        if min(len(set(x[side])) for side in sides) <= degree:
            return np.inf
        fits = (np.polyval(np.polyfit(x[s], y[s], degree), x[s]) - y[s] for s in sides)
        return sum(np.sum(residual**2) for residual in fits)

    fit = segment(y, x, degree=degree, n_changes=1)
    assert fit.locations[0] == min(range(9), key=rss)
    assert fit.rss == pytest.approx(rss(fit.locations[0]))
    assert np.nansum((y - fit.fitted) ** 2) == pytest.approx(fit.rss)
    assert_allclose(fit.predict(x), fit.fitted)


def test_a_trace_must_not_repeat_x():
    with pytest.raises(ValueError, match=r"x must not repeat.* got 0 at index 0 and at 1: average"):
        deconvolve(TRACE, kernels.decay(6), np.arange(200) // 2)


@pytest.mark.parametrize("index", [RANDOM.permutation(20), np.arange(20) % 10])
def test_a_leftover_index_is_refused(index):
    import pandas as pd

    with pytest.raises(ValueError, match=r"reset_index.* x=y\.index"):
        segment(pd.Series(STEP, index))


def zoned(days):
    return days.tz_localize("Asia/Tokyo")


DATES = {
    "Arrow dates": lambda days: optional.pa.array(days.date),
    "Arrow chunks": lambda days: optional.pa.chunked_array([days[:7], days[7:]]),
    "Arrow with a zone": lambda days: optional.pa.array(zoned(days)),
    "Arrow codes": lambda days: optional.pa.chunked_array(
        [optional.pa.array(days.date).dictionary_encode()]
    ),
    "Arrow text": lambda days: optional.pa.array(days.astype(str)),
    "pandas on Arrow": lambda days: optional.pd.Series(days.date, dtype="date32[pyarrow]"),
    "pandas on Arrow, with a zone": lambda days: optional.pd.Series(
        zoned(days), dtype="timestamp[ns, tz=Asia/Tokyo][pyarrow]"
    ),
    "categories": lambda days: optional.pd.Series(days, dtype="category"),
    "objects": lambda days: optional.pd.Index(days.to_pydatetime(), dtype=object),
    "periods": lambda days: days.to_period(),
    "a list of periods": lambda days: list(days.to_period()),
    "polars": lambda days: optional.pl.Series(days.date.tolist()),
    "polars text": lambda days: optional.pl.Series(list(days.astype(str))),
    "text": lambda days: np.array(days.astype(str), dtype=str),
    "text with a zone": lambda days: list(zoned(days).astype(str)),
    "text in UTC": lambda days: optional.pd.Series(days.strftime("%Y-%m-%dT%H:%M:%SZ")),
    "xarray": lambda days: optional.xr.DataArray(days),
    "a frame": lambda days: optional.pd.DataFrame({"day": days}),
    "Dask": lambda days: optional.dd.from_pandas(optional.pd.Series(days), npartitions=3),
}


@pytest.mark.parametrize("form", DATES)
def test_dates_in_any_form(form, days):
    x = DATES[form](days)
    fit = segment(STEP + 2 * np.arange(20), x, degree=1)
    assert fit.changes.tolist() == [10]
    assert "[2020-01-11" in repr(fit)
    assert_allclose(fit.to_frame()["slope"], 2, atol=0.02)
    assert_allclose(fit.predict(x), fit.fitted)
    assert fit.plot()


@pytest.mark.parametrize(
    "form",
    [
        lambda days: optional.pd.Series(STEP, days.astype(str)),
        lambda days: optional.pd.Series(STEP, DATES["objects"](days)),
        lambda days: optional.pd.Series(STEP, optional.pd.Index(DATES["pandas on Arrow"](days))),
        lambda days: optional.pd.Series(STEP, optional.pd.CategoricalIndex(days)),
        lambda days: optional.pd.Series(STEP, optional.pd.MultiIndex.from_arrays([days])),
        lambda days: optional.pd.DataFrame(STEP, days),
        lambda days: optional.xr.DataArray(STEP, {"time": days}),
        lambda days: optional.xr.DataArray(STEP, {"time": ("row", days)}, "row"),
        lambda days: optional.xr.DataArray(STEP, {"time": days}).chunk(7),
        lambda days: optional.dd.from_pandas(optional.pd.Series(STEP, days), npartitions=3),
    ],
)
def test_y_brings_its_own_axis(form, days):
    import pandas as pd

    assert pd.Timestamp(segment(form(days)).locations[0]) == days[10]


@pytest.mark.parametrize(
    ("form", "text"),
    [
        (
            lambda days: optional.pd.Series(STEP, days.strftime("%d/%m/%Y")),
            "the index of y .*to_datetime",
        ),
        (
            lambda days: optional.pd.Series(
                STEP, optional.pd.MultiIndex.from_product([[1, 2], days[:10]])
            ),
            "the MultiIndex of y",
        ),
        (
            lambda days: optional.pd.Series(STEP, optional.pd.interval_range(0, 20)),
            "the index of y",
        ),
        (
            lambda days: optional.xr.DataArray(STEP, {"site": list("abcdefghijklmnopqrst")}),
            "the coordinate 'site' of y",
        ),
    ],
)
def test_an_axis_is_never_dropped_in_silence(form, text, days):
    y = form(days)
    with pytest.warns(UserWarning, match=text):
        assert segment(y).locations.tolist() == [10]


def test_other_text_is_refused_with_the_remedy(days):
    with pytest.raises(TypeError, match=r"got '01/01/2020' at index 0: .*to_datetime"):
        segment(STEP, days.strftime("%d/%m/%Y"))


@pytest.mark.parametrize(
    "reading", [{}, {"parse_dates": ["day"]}, {"engine": "pyarrow", "dtype_backend": "pyarrow"}]
)
def test_empty_rows_are_gaps(reading, days):
    import pandas as pd

    rows = [f"{day:%Y-%m-%d},{value}" for day, value in zip(days, STEP, strict=True)]
    text = "\n".join(["day,v", ",", *rows[:5], ",", *rows[5:], ",", ",\n"])
    table = pd.read_csv(io.StringIO(text), **reading)
    for fit in segment(table["v"], table["day"]), segment(table.set_index("day")["v"]):
        assert fit.changes.tolist() == [12]
        assert fit.rss == pytest.approx(segment(STEP).rss)
        assert np.flatnonzero(np.isnan(fit.fitted)).tolist() == [0, 6, 22, 23]
        assert list(map(pd.Timestamp, fit.to_frame()["end"])) == [days[9], days[19]]


@pytest.mark.parametrize("step", [1, -1])
def test_an_empty_row_of_a_trace_is_a_sample_only_if_x_skips_one(step):
    x, y = np.arange(200.0), TRACE.copy()
    x[32:35] = y[32:35] = np.nan
    expected = deconvolve(y, kernels.decay(6))
    x, y = (np.insert(column, [0, 92, 200], np.nan)[::step] for column in (x, y))
    fit = deconvolve(y, kernels.decay(6), x)
    assert fit.locations.tolist() == [30, 90, 150]
    assert fit.rss == expected.rss


@pytest.mark.parametrize("unit", ["D", "s", "ns"])
def test_centuries_in_any_unit(unit):
    x = np.arange("1700", "2200", 25, dtype="M8[Y]").astype(f"M8[{unit}]")
    days = (x.astype("M8[D]") - np.datetime64("1700-01-01")).astype(float)
    fit = segment(days, x, degree=1)
    assert_allclose(fit.coefficients, [[0, 1]], atol=1e-9)
    assert_allclose(fit.predict(x.astype("M8[ns]")), days, atol=1e-9)
    stamps = x.astype("M8[ns]").astype(np.int64)
    assert_allclose(segment(days, stamps, degree=1).coefficients[0, 1], 1 / 86400e9)


def test_predict_takes_any_x_of_its_own_kind():
    import pandas as pd

    months = pd.period_range("2000", periods=20, freq="M")
    fit = segment(pd.Series(STEP, months), degree=1)
    for month in months[12], "2001-01", datetime.date(2001, 1, 1), pd.Timestamp("2001"):
        assert fit.predict(month) == pytest.approx(fit.fitted[12])
    assert fit.predict([]).shape == fit.predict(months[:0]).shape == (0,)
    assert np.isnan(fit.predict([pd.NaT, months[3]])).tolist() == [True, False]


def test_durations_are_drawn_with_their_unit():
    import pandas as pd

    hours = pd.to_timedelta(np.arange(20), unit="h")
    solution = l0path.refit(l0path.Jumps(20), STEP, [10])
    clock = [datetime.time(hour) for hour in range(20)]
    for ax in (
        segment(STEP, hours).plot(),
        segment(STEP, clock).plot(),
        solution.plot(l0path.Jumps(20), STEP, x=hours),
    ):
        assert ax.get_xlabel() == "time (hours)"
        assert_allclose(ax.lines[0].get_xdata(), np.arange(20))
