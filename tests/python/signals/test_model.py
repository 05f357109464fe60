"""The model of noise and background that `segment`, `deconvolve` and `peaks` share."""

import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import l0path
from l0path import kernels, reference

T = np.arange(700)
PLACES = np.array([130, 340, 560])
LAGS = T[:, None] - PLACES
HEIGHTS = np.array([30.0, 18, 24])
SIGNALS = {
    "segment": (LAGS >= 0) @ (HEIGHTS * [1, -1, 1]),
    "deconvolve": ((LAGS >= 0) * np.exp(-abs(LAGS) / 12)) @ HEIGHTS,
    "peaks": np.exp(-((LAGS / 8) ** 2)) @ HEIGHTS,
}
each_function = pytest.mark.parametrize("function", SIGNALS)


def fit_of(function, y, **options):
    if function == "deconvolve":
        return l0path.deconvolve(y, kernels.decay(), nonnegative=True, **options)
    return getattr(l0path, function)(y, **options)


def places_of(fit):
    return fit.changes if isinstance(fit, l0path.Segmentation) else fit.positions


def finds(fit, places):
    return len(places_of(fit)) == len(places) and np.all(abs(places_of(fit) - places) <= 3)


def white(seed, m=T.size):
    return np.random.default_rng(seed).standard_normal(m)


def correlated(seed, rho, m=T.size):
    return np.convolve(white(seed, m + 99), np.sqrt(1 - rho**2) * rho ** np.arange(100), "valid")


# Each flaw turns a signal and a seed into a recording. The report names it by the part beside it.
FLAWS = {
    "correlated": ("autoregression", lambda s, seed: s + correlated(seed, 0.8)),
    "rounded": ("rounding", lambda s, seed: 2.5 * np.round((s + white(seed)) / 2.5)),
    "counted": ("rounding", lambda s, seed: np.random.default_rng(seed).poisson(2 + 3 * s)),
    "louder": ("stretches", lambda s, seed: s + white(seed) * np.where(T < 450, 0.5, 2)),
    "two modes": ("two modes", lambda s, seed: s + white(seed) / 3 + 3 * (white(seed + 99) > 0)),
    "spiked": ("outliers", lambda s, seed: s + white(seed) - 25 * (T % 97 == 60)),
    "floored": ("floor", lambda s, seed: np.maximum(s + white(seed), 0)),
    "held": ("fills", lambda s, seed: np.repeat((s + white(seed))[1::2], 2)),
    "sloping": ("baseline", lambda s, seed: s + white(seed) + T / 40),
    "humming": ("period 11.3", lambda s, seed: s + white(seed) + 3 * np.sin(2 * np.pi * T / 11.33)),
}


@each_function
@pytest.mark.parametrize("flaw", FLAWS)
def test_a_flaw_of_the_recording_makes_no_event_and_hides_none(function, flaw):
    name, record = FLAWS[flaw]
    for signal, places in (SIGNALS[function], PLACES), (0.0 * T, []):
        fits = [fit_of(function, record(signal, seed)) for seed in range(4)]
        assert sum(finds(fit, places) and name in str(fit.report) for fit in fits) >= 3


@each_function
def test_clean_data_get_a_plain_model(function):
    fit = fit_of(function, SIGNALS[function] + 2 * white(0))
    table = fit.report.to_frame().set_index("part")
    assert list(table.columns) == ["choice", "gain"]
    assert set(table.index) - {"shape"} == {"noise", "colour", "residual"}
    assert table["choice"][["colour", "residual"]].tolist() == ["white", "nothing but the noise"]
    assert float(table["choice"]["noise"].split()[1]) == pytest.approx(2, rel=0.06)
    assert (len(fit.periods), np.ptp(fit.baseline)) == (0, pytest.approx(0, abs=1e-9))
    assert str(pickle.loads(pickle.dumps(fit)).report) == str(fit.report)


@pytest.mark.parametrize("function", ["deconvolve", "peaks"])
def test_a_step_of_the_baseline_is_no_event(function):
    fit = fit_of(function, SIGNALS[function] + white(0) + 15 * (T >= 440))
    assert finds(fit, PLACES)
    assert fit.baseline[440] - fit.baseline[439] == pytest.approx(15, abs=0.5)


def test_events_of_either_sign_do_not_imitate_hum():
    y = SIGNALS["peaks"] + white(0) + 8 * np.sin(2 * np.pi * T / 24)
    fit = l0path.deconvolve(y, np.exp(-((np.arange(-30, 31) / 8) ** 2)))
    assert finds(fit, PLACES)
    assert_allclose(fit.periods, [24], rtol=1e-3)


@pytest.mark.parametrize("length", [5, 14, 35])
def test_a_square_wave_stays_events(length):
    fit = l0path.segment(T // length % 2 + 0.05 * white(1))
    assert fit.changes.tolist() == list(range(length, len(T), length))


def test_hundreds_of_jumps_are_no_noise():
    changes = np.cumsum(np.random.default_rng(0).integers(5, 30, 500))
    levels = np.cumsum(np.random.default_rng(1).choice([-10, 10], 501))
    y = np.repeat(levels, np.diff([0, *changes, changes[-1] + 10]))
    assert np.array_equal(l0path.segment(y + white(2, len(y))).changes, changes)


@each_function
def test_covariates_and_a_period_get_the_values_of_least_squares(function):
    controls = np.c_[correlated(1, 0.9), T % 50 == 0]
    wave = np.c_[np.cos(2 * np.pi * T / 30), np.sin(2 * np.pi * T / 30)]
    y = SIGNALS[function] + controls @ [4, -9] + wave @ [2, 3] + white(0)
    fit = fit_of(function, y, covariates=controls, period=30)
    assert finds(fit, PLACES)
    assert_allclose(fit.periods, [30])
    X = np.c_[controls, wave, fit.fitted - fit.baseline, T * 0 + 1]
    assert_allclose(fit.covariate_values, np.linalg.lstsq(X, y, rcond=None)[0][:2], atol=0.02)
    assert fit.rss == pytest.approx(np.sum(fit.weights * (y - fit.fitted) ** 2))


def test_predict_carries_the_background_on():
    def truth(t, heat):
        return 20 * (t >= 300) + t / 25 + 3 * np.sin(2 * np.pi * t / 7) + 2 * heat

    heat, later = white(1), np.arange(700, 730)
    fit = l0path.segment(truth(T, heat) + white(0) / 5, covariates=heat)
    assert (fit.changes.tolist(), fit.baseline.mean()) == ([300], pytest.approx(0, abs=1e-9))
    assert_allclose(fit.predict(T, covariates=heat), fit.fitted)
    assert_allclose(fit.predict(later, covariates=heat[:30]), truth(later, heat[:30]), atol=0.15)
    with pytest.raises(ValueError, match="covariates must have a row for each x"):
        fit.predict(later)
    assert "baseline" in fit.plot().get_legend_handles_labels()[1]


def test_a_period_in_time_is_a_duration():
    days = np.datetime64("2020-01-01") + T
    y = SIGNALS["segment"] + 5 * (T % 7 > 4) + white(0)
    for period in "auto", np.timedelta64(1, "W"):
        fit = l0path.segment(y, days, period=period)
        assert finds(fit, PLACES)
        assert_allclose(fit.periods / np.timedelta64(1, "D"), [7], rtol=1e-3)
        assert " days, with" in str(fit.report)


@pytest.mark.parametrize(("baseline", "shown"), [(0, "0"), (T, "an array"), ("flat", "'flat'")])
def test_a_bad_baseline_of_a_series_is_named(baseline, shown):
    with pytest.raises(ValueError, match=f"baseline must be None, .*, got {shown}"):
        l0path.segment(white(0), baseline=baseline)


@pytest.mark.parametrize("rule", [{"n_changes": 3}, {"penalty": 30}, {"outliers": False}])
def test_a_caller_who_says_what_is_wanted_gets_no_background(rule):
    y = FLAWS["humming"][1](SIGNALS["segment"], 0)
    plain = l0path.segment(y, **rule)
    assert (plain.baseline.any(), plain.proven) == (False, True)
    assert_allclose(l0path.segment(y, period=True, **rule).periods, [11.33], rtol=1e-3)


@each_function
@pytest.mark.parametrize("seed", range(12))
def test_options_of_the_model_combine(function, seed):
    random, options = np.random.default_rng(seed), {}
    count = {"segment": "n_changes", "deconvolve": "n_events", "peaks": "n_peaks"}[function]
    y, x = SIGNALS[function] + white(seed) + 5, 3 + T / 2
    if random.random() < 0.6:
        y += 3 * np.sin(2 * np.pi * x / 9)
        options["period"] = [True, 9, [9]][random.integers(3)]
    if random.random() < 0.5:
        options["covariates"] = white(99)
        y += 2 * white(99)
    if random.random() < 0.4:
        options["weights"] = random.uniform(0.8, 1.2, len(T))
    if random.random() < 0.4:
        y[random.choice(len(T), 30)] = np.nan
    options |= [{}, {count: 3}, {"noise": 1}, {"outliers": False}][random.integers(4)]
    baselines = [None, "line", "drift"] if function == "segment" else ["constant", 150]
    options["baseline"] = ["auto", *baselines][random.integers(len(baselines) + 1)]
    if random.random() < 0.5:  # The rows come in the opposite order.
        y, x = y[::-1], x[::-1]
        options |= {name: own[::-1] for name, own in options.items() if np.size(own) == len(T)}
    fit = fit_of(function, y, x=x, **options)
    assert_allclose(fit.locations, 3 + PLACES / 2, atol=1)
    assert_allclose(fit.periods, [9] * ("period" in options), rtol=2e-3)
    assert_allclose(fit.covariate_values, [2] * ("covariates" in options), atol=0.15)
    assert fit.rss == pytest.approx(np.nansum(fit.weights * (y - fit.fitted) ** 2))
    assert np.nanstd(y - fit.fitted) == pytest.approx(1, abs=0.1)


@each_function
@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"period": 1.5}, "period must be finite and two steps of x or more, got 1.5"),
        ({"period": -7}, "period must be .*, got -7"),
        ({"period": "weekly"}, "period must be .*, got 'weekly'"),
        ({"covariates": np.ones(5)}, r"covariates must have shape \(700,\)"),
        ({"covariates": np.where(T == 4, np.nan, T)}, "covariates must be finite"),
    ],
)
def test_bad_input_is_named(function, options, text):
    with pytest.raises(ValueError, match=text):
        fit_of(function, white(0), **options)


@each_function
def test_a_noise_that_is_far_too_low_gets_a_warning(function):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        with pytest.warns(l0path.ModelWarning, match="far above noise=0.01"):
            fit_of(function, white(0, 60), noise=0.01, **LIMITS[function])


LIMITS = {"segment": {"min_length": 10}, "deconvolve": {"min_spacing": 10}, "peaks": {}}
SHORT = np.arange(150)
BLOCKS = {"baseline": SHORT / 150}


@pytest.mark.parametrize(
    ("noise", "order", "outliers", "background"),
    [
        (white(0, 150), 0, (), ()),
        (white(1, 150) + 20 * (SHORT == 80), 0, (80,), ()),
        (white(2, 150) + SHORT / 15, 0, (), ("baseline",)),
        (correlated(3, 0.6, 150), 1, (), ()),
    ],
)
def test_the_model_and_its_score_are_those_of_the_reference(noise, order, outliers, background):
    steps, y = np.tri(150), 14.0 * ((SHORT >= 40) & (SHORT < 110)) + noise
    model = reference.decompose(steps, y, BLOCKS)
    assert model == reference.Model((40, 110), outliers, frozenset(background), order)
    fit = l0path.segment(y)
    assert (tuple(fit.changes), tuple(fit.outliers)) == (model.events, model.outliers)
    # The core fits the values and the noise in turn only until the score has nearly settled.
    tolerance = 0.5 if order or outliers else 1e-6
    assert fit.report._score == pytest.approx(
        reference.score(steps, y, model, BLOCKS), abs=tolerance
    )


def test_pulses_have_the_score_of_the_reference():
    pulses = np.tril(np.exp(-abs(SHORT[:, None] - SHORT) / 6))
    y = 12 * pulses[:, [30, 36, 100]].sum(axis=1) + white(0, 150)
    model = reference.decompose(pulses, y)
    fit = l0path.deconvolve(y, kernels.decay(6))
    assert tuple(fit.positions) == model.events == (30, 36, 100)
    assert fit.report._score == pytest.approx(reference.score(pulses, y, model), abs=1e-6)
