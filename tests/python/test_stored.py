"""The programs and pickles of earlier releases still work. Their files are never rewritten."""

import pathlib
import pickle
import re
import runpy
import types

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import assert_refits

import l0path
from l0path import datasets, kernels, reference

pytestmark = pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
Y = np.array([1.0, 30, 20, 0.5, -0.5, 0.25, -0.25, 0]) + 7


@pytest.fixture
def X():
    import pandas as pd

    return pd.DataFrame(np.eye(8, 3), columns=["age", "dose", "mass"])


def load(name):
    return pickle.loads((pathlib.Path(__file__).parent / "stored" / f"{name}.pickle").read_bytes())


def test_results_of_format_1(X):
    """path = solve(X, Y, fit_intercept=True); solution = path[2]."""
    stored = load("results-1")
    path = stored["path"]
    assert (path.sizes.tolist(), path.stop_reason) == ([0, 1, 2, 3], "exhausted")
    assert_allclose(path.breakpoints, l0path.solve(X, Y, fit_intercept=True).breakpoints)
    assert_allclose([*path[3].coef, path[3].intercept, path[3].rss], [1, 30, 20, 7, 0.625])
    assert path.stats.gram_columns == 3
    assert path.to_frame()["support"][1] == ["dose"]
    assert stored["solution"] == path.at_size(2)
    assert [A.shape for A in stored["dictionaries"]] == [(3, 5), (4, 4), (4, 8)]
    assert stored["dictionaries"][0].toarray()[1].tolist() == [0, 2, 1, 0, 0]


def test_estimators_of_format_1(X):
    """L0Regressor(size=3) and L0RegressorCV(cv=2), fitted to two copies of X and Y."""
    import pandas as pd

    fixed, validated = load("estimators-1")
    assert_allclose(fixed.predict(X), [8, 37, 27, 7, 7, 7, 7, 7])
    assert validated.mse_path_.shape == (4, 2)
    for model in fixed, validated:
        assert model.path_.at_size(1).labels == ["dose"]
        stored = model.coef_
        assert_allclose(model.fit(pd.concat([X, X]), np.tile(Y, 2)).coef_, stored)


@pytest.mark.parametrize("protocol", [2, 5])
def test_everything_else_of_format_1(protocol):
    """The paths are of Jumps(300) and the stored y, under `model`, with keep=[7] and max_size=8."""
    stored = load(f"everything-1-protocol-{protocol}")
    steps, y = np.tri(300), stored["y"]
    model = {"fit_intercept": True, "weights": np.arange(300) % 3}
    for path in stored["paths"].values():
        assert (path.sizes[0], path.sizes[-1], path.n_samples, path.n_atoms) == (1, 8, 200, 300)
        assert_refits(path, steps, y, **model)
        assert path.to_frame()["support"][0] == [7]
        assert pickle.loads(pickle.dumps(path)) == path
    assert stored["automatic"].select().support.tolist() == [
        0,
        10,
        80,
        118,
        164,
        196,
        220,
        228,
        238,
    ]
    assert np.array_equal(stored["automatic"].scores("robust"), stored["automatic"].scores("bayes"))
    assert stored["empty"].select().predict(np.eye(2)).tolist() == [0, 0]
    assert_refits([stored["solution"]], steps, y)
    assert stored["stats"] == l0path.Stats(1, 2, 3, 4, 0.5)
    assert [A.shape[0] for A in stored["dictionaries"]] == [4, 3, 2, 3, 4, 4]
    for A in stored["dictionaries"]:
        assert_refits(l0path.csbr(A, y[: A.shape[0]]), A.toarray(), y[: A.shape[0]])
    spikes, variables = stored["problems"]
    assert_allclose(spikes.A @ spikes.x, spikes.y, atol=1e-12)
    assert (variables.A.shape, len(variables.support)) == ((6, 4), 2)
    assert stored["functions"] == [
        *(l0path.solve, l0path.csbr, l0path.l0pd, l0path.sbr, l0path.batch),
        *(l0path.get_include, l0path.show_config),
        *(reference.sbr, reference.csbr, reference.l0pd, datasets.scenario),
    ]
    assert stored["bound"](1).coef.tolist() == [0, 2]


def test_more_estimators_of_format_1(X):
    """Fitted by a criterion, by a penalty and by cross-validation; then two that are not fitted."""
    import pandas as pd
    from sklearn.base import clone

    models = load("more-estimators-1")
    assert (models[0].criterion, models[1].keep, models[2].cv.n_splits) == ("ebic", [0], 2)
    for model in models[:3]:
        assert_allclose([*model.coef_, model.intercept_], [1, 30, 20, 7])
        assert_allclose(model.path_.at_size(3).predict(X), [8, 37, 27, 7, 7, 7, 7, 7])
    for model in *models, *map(clone, models):
        assert type(model).__name__ in repr(model)
        assert_allclose(model.fit(pd.concat([X] * 5), np.tile(Y, 5)).coef_, [1, 30, 20])


def test_results_of_format_2(X):
    """The trace has unit events at 100, 102 and 700 on a level of 3; `ridged` has ridge=0.5."""
    stored = load("results-2")
    A, drift = l0path.Convolution([1, 0.5, 0.25], 1100, "causal"), np.cos(np.arange(1100) / 200)
    for solution in stored["local"]:
        residual = stored["trace"] - solution.predict(A, drift)
        assert solution.rss == pytest.approx(residual @ residual)
    assert stored["local"].select().support.tolist() == [100, 102, 700]
    assert stored["proven"].proven.all()
    assert_allclose(stored["proven"].at_size(3).predict(X), [8, 37, 27, 7, 7, 7, 7, 7])
    assert_allclose(
        stored["ridged"].coef, l0path.solve(X, Y, fit_intercept=True, ridge=0.5)[-1].coef
    )

    levels, events = stored["levels"], stored["events"]
    assert levels.x[levels.changes].astype("M8[D]").astype(str).tolist() == [
        "2020-01-11",
        "2020-01-21",
    ]
    assert_allclose(levels.fitted, np.repeat([1, 4, 2], 10), atol=0.01)
    assert_allclose(stored["corner"].fitted, abs(np.arange(30) - 12), atol=1e-9)
    assert events.positions.tolist() == [100, 102, 700]
    assert_allclose(events.baseline, 3, atol=0.01)
    assert stored["estimated"].kernel.sigma == pytest.approx(4, rel=0.01)
    assert [len(each.to_frame()) for each in (levels, events)] == [3, 3]
    assert stored["kernels"] == [kernels.gaussian(2), kernels.decay(5, rise=1), kernels.decay()]


def test_more_results_of_format_2():
    """y falls at samples 20 and 40. The stored scores are those that the paths gave then."""
    import pandas as pd

    stored = load("more-results-2")
    for fit in *stored["axes"].values(), stored["falling"], stored["parabolas"]:
        assert list(fit.locations) == [fit.x[20], fit.x[40]]
        assert_allclose(fit.predict(fit.x), fit.fitted)
        assert_allclose(np.sum(fit.weights * (fit.y - fit.fitted) ** 2), fit.rss)
        assert fit.outliers.size == 0
        fit.plot()
        assert (len(fit.to_frame()), "2 changes" in repr(fit)) == (3, True)
        assert pickle.loads(pickle.dumps(fit)) == fit
    assert_allclose(stored["spline"].predict([10, 70]), [0, 1600], atol=1e-8)
    for name, scores in stored["scores"].items():
        assert_allclose(getattr(stored[name], "path", stored[name]).scores(), scores)
    assert np.flatnonzero(stored["mixed"].activity).tolist() == [100, 250]
    table = stored["mixed"].to_frame()
    assert table[["position", "shape"]].to_numpy().tolist() == [[100, 0], [250, 1]]
    wave = pd.DataFrame({"wave": np.sin(np.arange(60))})
    summary = stored["solution"].summary(
        l0path.Jumps(60), stored["y"] + 2 * wave["wave"], covariates=wave
    )
    assert summary["label"].tolist() == [20, 40]
    assert stored["functions"] == [
        *(l0path.exact, l0path.segment, l0path.deconvolve, kernels.gaussian, kernels.decay)
    ]


def test_estimators_of_format_2(X):
    from sklearn.base import clone

    fixed, validated = load("estimators-2")
    assert (fixed.ridge, fixed.keep, validated.ridges, validated.ridge_) == (
        0.5,
        ["dose"],
        "auto",
        0,
    )
    assert_allclose(fixed.predict(X), clone(fixed).fit(X, Y).predict(X))
    assert_allclose(validated.predict(X), [8, 37, 27, 7, 7, 7, 7, 7])


def test_results_of_format_3():
    stored = load("results-3")
    for fit in stored["outliers"], stored["channels"], stored["trace"]:
        assert fit.outliers.tolist() == [90 if fit is stored["trace"] else 10]
        assert_allclose(np.sum(fit.weights * (fit.y - fit.fitted) ** 2), fit.rss)
        assert pickle.loads(pickle.dumps(fit)) == fit
        fit.plot()
    assert_allclose(stored["channels"].to_frame()["level_a"], [0, 3, 1], atol=0.1)
    corner = stored["corner"].locations[0] - np.datetime64("2024-02-20T06")
    assert abs(corner) < np.timedelta64(1, "s")
    assert stored["trace"].activity.argmax() == 30
    assert stored["path"].stats.method == "dynamic programming, pieces fit"


def test_more_results_of_format_3():
    """Peaks at 30.25 and 60.5 with a spike at 80; the codes of 3 I on the atoms I."""
    stored = load("more-results-3")
    for fit in stored["peaks"], stored["gaussians"]:
        assert_allclose(fit.to_frame()["location"], [30.25, 60.5], atol=0.05)
        assert fit.outliers.tolist() == [80]
        fit.plot()
    peaks = stored["peaks"]
    assert_allclose(peaks.baseline + peaks.components.sum(0), peaks.fitted)
    assert_allclose(stored["codes"].coef, 3 * np.eye(4))
    assert stored["codes"][2].support.tolist() == [2]
    assert_allclose(stored["coder"].transform(3 * np.eye(4)), 3 * np.eye(4))


def test_joint_results_of_format_3():
    """Each entry is a path, with its A, y and the choice that it gave then."""
    import pandas as pd

    stored = load("joint-results-3")
    assert list(stored["paths"]) == ["groups", "rival", "shared", "complex", "total", "smooth"]
    for name, (path, A, y, support) in stored["paths"].items():
        best = path.select()
        assert best.support.tolist() == support, name
        assert_allclose(np.sum(abs(y - best.predict(A)) ** 2), best.rss)
        assert len(best.summary(A, y)) == best.size
        assert len(path.to_frame()) == len(path)
    assert stored["solution"].groups == ["a", "c"]
    assert_allclose(stored["codes"].coef.sum(axis=0), 1)
    for model in stored["estimators"]:
        assert model.score(pd.DataFrame(stored["frame"]), stored["targets"]) > 0.99


def assert_adds_up(fit):
    assert_allclose(np.nansum(fit.weights * (fit.y - fit.fitted) ** 2), fit.rss)
    assert pickle.loads(pickle.dumps(fit)) == fit
    assert type(fit).__name__ in repr(fit)


def test_every_kind_of_peaks_of_format_3():
    """One peak of height 5 and width 6 at 25.25, which a tail delays; on 60 samples."""
    fits = {name: fit for name, (fit, _) in load("signals-3")["peaks"].items()}
    for fit in fits.values():
        assert_adds_up(fit)
        assert_allclose(fit.baseline + fit.components.sum(0), fit.fitted, atol=1e-9)
    for name in "gaussian", "lorentzian", "voigt", "dip":
        found = [fits[name].locations, fits[name].heights, fits[name].widths]
        assert_allclose(found, [[25.25], [-5 if name == "dip" else 5], [6]], atol=0.05)
    for name in "gaussian", "lorentzian", "voigt", "skewed":
        assert (fits[name].shape, fits[name].converged) == (name, True)
    assert_allclose(fits["skewed"].locations, [27.06], atol=0.01)
    assert (fits["gaussian"].outliers.tolist(), fits["dip"].noise) == ([52], 0.01)
    assert (fits["none"].components.shape, fits["cut short"].converged) == ((0, 60), False)


def test_every_kind_of_events_of_format_3():
    """Unit events that start at 10 and 35, or Gaussians at 15.5 and 40."""
    stored = load("signals-3")
    fits = {name: fit for name, (fit, _) in stored["events"].items()}
    places = {"between samples": [15.5, 40], "rise": [12, 37], "none": []}
    for name, fit in fits.items():
        assert_adds_up(fit)
        assert_allclose(fit.locations, places.get(name, [10, 35]), atol=0.05)
        assert_allclose(fit.amplitudes, 1, atol=0.05)
        assert_allclose(fit.activity.sum(), fit.amplitudes.sum())
    assert (fits["rise"].kernel, fits["rise"].outliers.tolist()) == (kernels.decay(5, 1.5), [52])
    assert fits["taps"].path.at_size(2).support.tolist() == [24, 49]  # Its x falls.
    assert_allclose(fits["drift"].baseline, np.arange(60) / 60, atol=0.03)
    assert stored["kernels"] == [kernels.decay(rise=None), kernels.gaussian()]


def test_every_kind_of_pieces_of_format_3():
    """One change at 20, or a knot at 20.25."""
    places = {"spline": [20.25], "none": []}
    for name, (fit, _) in load("signals-3")["pieces"].items():
        assert_adds_up(fit)
        assert_allclose(fit.locations, places.get(name, [20]), atol=0.01)
        assert_allclose(fit.predict(fit.x), fit.fitted, atol=1e-9)
        assert fit.path.at_size(len(fit.changes)).size == len(fit.changes)


@pytest.mark.parametrize("kind", ["peaks", "events", "pieces"])
def test_tables_and_plots_of_format_3(kind):
    """Each fit is stored with the columns that its table had then."""
    for fit, columns in load("signals-3")[kind].values():
        table = fit.to_frame()
        for name, values in columns.items():
            assert_allclose(table[name], values, rtol=1e-9)
        fit.plot()


def test_more_codes_and_paths_of_format_3():
    """Y mixes columns 1 and 4 of X. Each path is stored with the choice and scores of then."""
    stored = load("signals-3")
    for codes in stored["codes"].values():
        assert_allclose(codes.coef[[1, 4]], [[0.25, 0.5], [0.75, 0.5]], atol=0.01)
    named, numbered = stored["codes"].values()
    assert_allclose(named[1].predict(stored["X"]), stored["Y"][:, 1] + 3, atol=0.05)
    assert (named[1].labels, numbered[1].labels) == (["b", "e"], [1, 4])
    for name, (path, choice, scores) in stored["paths"].items():
        assert path.select() == choice
        assert choice.groups == (["a", "c"] if name == "complex shared" else [1, 4])
        assert_allclose(path.scores(), scores)
    assert_allclose(stored["paths"]["complex shared"][1].intercept, [1j, 1j], atol=0.01)
    assert stored["functions"] == [
        *(l0path.peaks, l0path.encode, l0path.refit),
        *(datasets.regression, datasets.sparse_signal, datasets.gaussian_kernel),
    ]


@pytest.mark.parametrize("axis", ["zone", "periods", "durations", "datetimes", "polars"])
def test_dates_of_format_3(axis):
    """A peak, an event and a corner, each 20.25 days on. Each axis has a pickle of its own."""
    import pandas as pd

    others = {"periods": pd.Timestamp("2024-01-01"), "durations": pd.Timedelta(0)}
    start = others.get(axis, pd.Timestamp("2024-01-01", tz="Asia/Tokyo"))
    for fit in pickle.loads(load("dates-3")[axis]):
        assert_adds_up(fit)
        days = (pd.Series(list(fit.locations))[0] - start) / pd.Timedelta(days=1)
        assert days == pytest.approx(20.25, abs=0.01)
        assert len(fit.to_frame()) == 1 + isinstance(fit, l0path.Segmentation)
        fit.plot()


def test_estimators_of_format_3():
    """Each regressor is stored with what it predicted then. "name" is an identifier."""
    import pandas as pd

    stored = load("estimators-3")
    frame = pd.DataFrame(stored["frame"]).astype({"shop": "category"})
    for model, predicted in stored["models"].values():
        assert_allclose(model.predict(frame.assign(name="new")), predicted)
        assert {"a", "kind=x"} <= set(model.to_frame().index)
    assert stored["models"]["shared"][0].groups_ == ["a", "kind"]
    assert stored["models"]["each"][0].groups_ == [["a", "kind"]] * 2
    average, A, predicted = stored["average"]
    assert (average.ridge_, average.size_) == (0.3, 8)
    assert_allclose(average.predict(A), predicted)
    assert not np.allclose(average.coef_, average.path_.at_size(8).coef)
    signals = pd.DataFrame(np.eye(3), columns=list("abc"))
    assert_allclose(stored["coder"].transform(signals), np.eye(3, 6), atol=1e-9)


def test_results_of_the_shared_model_in_format_3():
    """Those of program_5.py. Each is stored with the text of its report."""
    stored = load("model-3")
    for fit, text in stored["fits"].values():
        assert_adds_up(fit)
        assert str(fit.report) == text
        assert_allclose([*fit.periods, *fit.covariate_values], [12, 5], rtol=0.05)
        assert len(fit.report.to_frame()) == len(text.splitlines())
    steps, learned = stored["fits"]["steps"][0], stored["fits"]["learned"][0]
    assert_allclose(steps.predict(steps.x, covariates=stored["control"]), steps.fitted)
    assert learned.plot_kernel().lines[-1].get_ydata().min() == -1


def test_a_series_of_spectra_in_format_3():
    """That of program_7.py, stored with its table of areas."""
    series, areas = load("series-3")
    assert_allclose(series.to_frame(), areas)
    for fit in series:
        assert_allclose(fit.baseline + fit.components.sum(axis=0), fit.fitted, atol=1e-8)


def test_a_posterior_and_other_losses_in_format_3():
    """Those of program_8.py, each stored with its prediction."""
    A, offset, stored = load("regression-3")
    for name, (model, expected) in stored.items():
        given = {"offset": offset} if name == "counts" else {}
        assert_allclose((model.select() if given else model).predict(A, **given), expected)
    assert stored["found"][0].sets == [[2]]


def test_paths_that_were_yet_to_be_computed_in_format_4():
    steps, events = load("pending-4")
    assert steps.path.at_size(2).support.tolist() == steps.changes.tolist() == [100, 200]
    assert events.path.at_size(12).support.tolist() == events.positions.tolist()


def test_everything_of_release_0_3_0_in_format_4():
    """The variables of program_9.py, by their names."""
    stored = types.SimpleNamespace(**load("everything-4"))
    A, y, steps = stored.A, stored.y, stored.steps
    for fit in steps, stored.states, stored.events, stored.spectrum, *stored.spectra:
        assert_allclose(np.sum(fit.weights * (fit.y - fit.fitted) ** 2), fit.rss)
        assert "noise" in fit.report.to_frame()["part"].tolist()
    assert_allclose(steps.predict(steps.x, covariates=stored.control), steps.fitted)
    assert steps.intervals().tolist() == [[200, 200]]
    assert steps.path.at_size(1).support.tolist() == [200]
    assert_allclose(stored.states.levels[stored.states.states], stored.states.fitted)
    assert stored.events.path.at_size(5).support.tolist() == [20, 80, 140, 200, 260]
    assert_allclose(stored.spectra.to_frame("height"), [[4, 1], [1, 4]], atol=0.1)
    assert_refits([*stored.path, *stored.codes], A, y)
    assert stored.found.sets == [[1], [4]]
    assert all(model.score(A, y) > 0.8 for model in stored.estimators[:2])
    assert stored.estimators[2].score(A, y > 0) > 0.8
    assert np.array_equal(stored.selector.transform(A), A[:, [1, 4]])
    assert_allclose(stored.coder.transform([y]).T, stored.codes.coef)


def test_older_results_have_no_report_and_no_background():
    levels = load("results-2")["levels"]
    assert (levels.report, levels.periods.size, levels.baseline.any()) == (None, 0, False)


def test_a_stored_decay_seeks_a_rise_only_if_it_did():
    y = np.convolve(np.arange(600) % 100 == 20, kernels.decay(15, 3))[:600]
    y += np.random.default_rng(0).normal(0, 0.01, 600)
    assert l0path.deconvolve(y, load("results-2")["kernels"][2]).kernel.rise == 0
    assert l0path.deconvolve(y, load("model-3")["kernel"]).kernel.rise == pytest.approx(3, rel=0.1)


@pytest.mark.parametrize("program", [f"program_{number}.py" for number in range(1, 10)])
def test_released_programs(program):
    runpy.run_path(str(pathlib.Path(__file__).parents[1] / "released" / program))


def test_a_newer_format_is_refused():
    solution = l0path.sbr(np.eye(8, 3), Y, 1)
    with pytest.raises(ValueError, match="got format 99: upgrade"):
        solution.__setstate__(solution.__getstate__() | {"format": 99})


def test_new_pickles_name_public_modules_only(X):
    things = [load("everything-1-protocol-5"), l0path.sklearn.L0Regressor().fit(X, Y)]
    things.append(l0path.sklearn.L0RegressorCV(cv=2).fit(X, Y))
    named = set(re.findall(rb"c(l0path[\w.]*)\n", pickle.dumps(things, protocol=0)))
    assert named == {b"l0path", b"l0path.datasets", b"l0path.reference", b"l0path.sklearn"}
