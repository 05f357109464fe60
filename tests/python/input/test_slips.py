"""A call that is valid, and yet hardly what was meant, gets a warning. A sound one gets none."""

import numpy as np
import optional
import pytest

import l0path
from l0path import kernels

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RANDOM = np.random.default_rng(0)
T = np.arange(90) / 30
STEP = (T >= 1) + 0.1 * RANDOM.normal(size=90)
PULSE = (T >= 1) * np.exp(-5 * abs(T - 1)) + 0.02 * RANDOM.normal(size=90)


@pytest.mark.parametrize(
    "call",
    [
        lambda: l0path.segment(T, STEP, degree=1),
        lambda: l0path.deconvolve(PULSE, T),
        lambda: l0path.deconvolve(T, PULSE, n_events=1),
        lambda: l0path.deconvolve(T, kernels.decay(5), PULSE, n_events=1),
    ],
)
def test_arguments_in_another_order(call):
    with pytest.warns(UserWarning, match="order of the arguments|x is not evenly") as caught:
        call()
    assert any("the order of the arguments is" in str(own.message) for own in caught)


def test_a_decay_as_long_as_the_trace_is_no_axis():
    assert l0path.deconvolve(PULSE, np.exp(-5 * T)).positions.tolist() == [30]


@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize("time_is_x", [False, True])
def test_a_long_table(interleaved, time_is_x):
    table = np.c_[np.repeat([7, 8, 9], 90), np.tile(STEP, 3), np.tile(T, 3)]
    table = table[np.argsort(table[:, 2], kind="stable")] if interleaved else table
    with pytest.warns(UserWarning, match="long table, in which column 0"):
        l0path.segment(table[:, :2], table[:, 2]) if time_is_x else l0path.segment(table)


def test_a_channel_of_whole_numbers_is_no_identifier():
    assert l0path.segment(np.c_[T >= 1, STEP]).changes.tolist() == [30]


def test_dates_along_the_columns():
    frame = optional.pd.DataFrame([STEP] * 30, columns=optional.pd.date_range("2022", periods=90))
    for table in frame, optional.xr.DataArray(frame):
        with pytest.warns(UserWarning, match=r"dates along its columns.*y\.T"):
            l0path.segment(table)
        assert l0path.segment(table.T).changes.tolist() == [30]


def test_a_count_that_is_not_met():
    with pytest.warns(UserWarning, match="n_changes=2 was asked for, but the fit has 1"):
        l0path.segment(np.r_[STEP[:30], STEP[:30] + 5], n_changes=2, min_length=20)
    with pytest.warns(UserWarning, match="n_events=3 was asked for, but the fit has [12]"):
        l0path.deconvolve(PULSE, kernels.decay(6), n_events=3, min_spacing=50)
    assert len(l0path.segment(T >= 1, n_changes=2).changes) == 1


@pytest.mark.parametrize("scale", [1e4, 1e-2])
@pytest.mark.parametrize("intercept", [False, True])
def test_a_total_that_does_not_suit_y(scale, intercept):
    library = np.random.default_rng(0).uniform(size=(100, 30))
    y = library[:, [5, 8]] @ [0.3, 0.7] + 0.003 * RANDOM.normal(size=100)
    model = {"total": 1, "nonnegative": True, "fit_intercept": intercept, "max_size": 2}
    assert l0path.solve(library, y, **model)[-1].support.tolist() == [5, 8]
    if scale > 1 or not intercept:  # Else the best mixture is one that is nearly constant.
        with pytest.warns(UserWarning, match="times the size of what values with total=1"):
            l0path.solve(library, scale * y, **model)
        model["size"] = model.pop("max_size")
        with pytest.warns(UserWarning, match="total=1"):
            l0path.encode(library, scale * y[:, None], **model)


def trial():
    random = np.random.default_rng(0)
    X = optional.pd.DataFrame({"dose": random.integers(1, 30, 200) / 2})
    X["site"], X["nurse"] = random.choice(["north", "south"], 200), random.choice(["a", "A"], 200)
    return X, 2 * X["dose"] + 3 * (X["site"] == "north") + random.normal(0, 0.3, 200)


def fitted(X, y):
    return l0path.sklearn.L0Regressor(feature_groups="auto").fit(X, y)


def test_numbers_as_text():
    X, y = trial()
    X["dose"] = [str(dose).replace(".", ",") for dose in X["dose"]]
    with pytest.warns(UserWarning, match=r"column 0 \('dose'\) of X holds numbers as text"):
        fitted(X, y)
    assert "dose" in fitted(X.astype("category"), y).groups_


@pytest.mark.parametrize("spelling", ["north ", "North"])
def test_categories_that_differ_only_in_spelling(spelling):
    X, y = trial()
    X.loc[:20, "site"] = spelling
    with pytest.warns(UserWarning, match="differ only in spaces or case"):
        fitted(X, y)


def test_a_new_category_matters_only_in_a_column_that_is_used():
    X, y = trial()
    model = fitted(X, y)
    assert np.array_equal(model.predict(X.assign(nurse="c")), model.predict(X))
    with pytest.raises(ValueError, match="got 'east' at row 0"):
        model.predict(X.assign(site="east"))


def test_a_warning_points_at_the_callers_line():
    y = np.random.default_rng(0).normal(size=40)
    with pytest.warns(UserWarning, match="looks like an axis") as caught:
        l0path.deconvolve(y, np.arange(40.0))
    assert {warning.filename for warning in caught} == {__file__}


def test_a_column_of_dates_as_text_is_sent_to_x():
    import pandas as pd

    table = pd.DataFrame({"day": ["2024-01-01", "2024-01-02", "2024-01-03"], "sales": [1, 2, 3]})
    with pytest.raises(TypeError, match="Dates belong in x"):
        l0path.segment(table)
