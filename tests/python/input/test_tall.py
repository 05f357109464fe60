"""Tall problems, reduced in memory or by Dask, against the direct search."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import assert_refits, assert_same_path

import l0path
from l0path import datasets
from l0path._input import tall


@pytest.fixture
def direct(monkeypatch):
    def call(search, *problem, **options):
        with monkeypatch.context() as patch:
            patch.setattr(tall, "pays", lambda *_: False)
            return search(*problem, **options)

    return call


def problem(model, m, n=25):
    drawn, random = datasets.regression(m, n, 6, seed=model), np.random.default_rng(model)
    A, y = drawn.A * random.lognormal(0, 3, n), drawn.y + 50
    options = {
        "fit_intercept": model % 2 == 1,
        "ridge": 0.1 * (model == 5),
        "keep": [1] * (model > 5),
    }
    if model & 1:
        A[:, 0], A[:, 2] = 7.1, A[:, 2] / A[:, 2].std() + 1e6
    if model & 2:
        options["weights"] = random.uniform(0, 2, m) * (np.arange(m) % 1000 > 400)
        y[0] = np.nan
    if model & 4:
        options["covariates"] = random.standard_normal((m, 2)) + 3
    return np.asarray(A, order="CF"[model // 2 % 2]), y, options


def assert_alike(path, expected):
    assert [s.support.tolist() for s in path] == [s.support.tolist() for s in expected]
    assert (path.n_samples, path.stop_reason) == (expected.n_samples, expected.stop_reason)
    assert_allclose(path.rss, expected.rss, rtol=1e-9)
    assert_allclose(path.scores(), expected.scores(), atol=1e-4)


@pytest.mark.parametrize("model", range(8))
def test_a_reduction_in_memory(model, direct):
    A, y, options = problem(model, 40_000)
    path = l0path.solve(A, y, **options)
    assert_alike(path, expected := direct(l0path.solve, A, y, **options))
    assert not np.array_equal(path.rss, expected.rss)  # It was reduced.
    if not options.pop("ridge"):
        del options["keep"]
        assert_refits(path[::6], A, y, **options)


def test_digits_are_never_given_up_for_speed(direct):
    A, y, _ = problem(0, 40_000)
    Y = np.column_stack([y, A[:, 3] + A[:, 5], y[::-1], np.zeros(len(y))])
    paths = l0path.batch(l0path.csbr, A, Y, fit_intercept=True)
    assert paths == [l0path.csbr(A, own, fit_intercept=True) for own in Y.T]
    assert (paths[1].stop_reason, paths[1].sizes[-1]) == ("exact_fit", 2)
    for spoilt in A[:, 4] + A[:, 6], 1e-200 * y, 1e200 * y:
        A[:, 9] = spoilt
        assert l0path.csbr(A, y) == direct(l0path.csbr, A, y)
    A[77, 8] = np.nan
    with pytest.raises(ValueError, match="row 77, column 8"):
        l0path.csbr(A, y)


def test_cross_validation_of_a_tall_problem(direct):
    from l0path.sklearn import L0RegressorCV

    A, y, _ = problem(1, 60_000)
    reduced, plain = (L0RegressorCV(cv=3, ridges=[0, 0.1], method="l0pd") for _ in range(2))
    assert_allclose(reduced.fit(A, y).mse_path_, direct(plain.fit, A, y).mse_path_)


@pytest.mark.parametrize("model", range(8))
@pytest.mark.parametrize("method", ["csbr", "exact"])
def test_a_dask_array(method, model):
    import dask.array as da

    A, y, options = problem(model, 3000, n=12)
    search, expected = getattr(l0path, method), getattr(l0path, method)(A, y, **options)
    if model > 3:
        y = da.from_array(y, 900)
        options |= {
            key: da.from_array(options[key], 1100)
            for key in {"weights", "covariates"} & set(options)
        }
    lazy = da.from_array(A, ((300, 5, 0, 1695, 1000), (7, 5)))
    assert_alike(path := search(lazy, y, **options), expected)
    Z = options.get("covariates")
    assert_allclose(path[-1].predict(lazy, Z), expected[-1].predict(A, Z), rtol=1e-7)


def test_longley_keeps_its_digits(real_data):
    import dask.array as da

    A, y = real_data.table("longley")
    tiled = np.tile(A, (20_000, 1)), np.tile(y, 20_000)
    expected = l0path.exact(A, y, fit_intercept=True, min_penalty=0)
    for form in tiled[0], da.from_array(tiled[0], (50_001, 6)):
        path = l0path.exact(form, tiled[1], fit_intercept=True, min_penalty=0)
        assert_allclose(path.rss / 20_000, expected.rss, rtol=1e-8)
        assert_allclose(
            [*path[-1].coef, path[-1].intercept],
            [*expected[-1].coef, expected[-1].intercept],
            rtol=1e-7,
        )


def test_each_chunk_is_computed_once():
    import dask.array as da

    calls = []

    def count(block):
        calls.append(len(block))
        return block

    A, y, _ = problem(0, 3000)
    lazy = da.from_array(A, (1000, 25)).map_blocks(count, meta=A[:0])
    assert l0path.solve(lazy, lazy[:, 3] - lazy[:, 7])[-1].support.tolist() == [3, 7]
    assert calls == [1000] * 3
    assert_same_path(l0path.batch(l0path.csbr, lazy, np.c_[y, -y])[0], l0path.csbr(A, y))


def test_a_dask_frame_in_the_estimator():
    import dask.array as da
    import dask.dataframe as dd
    import pandas as pd

    from l0path.sklearn import L0Regressor

    A, y, _ = problem(1, 3000, n=8)
    frame = pd.DataFrame(A, columns=list("abcdefgh")).assign(y=y)
    lazy = dd.from_pandas(frame, npartitions=4)
    X, lazy_X = frame.drop(columns="y"), lazy.drop(columns="y")
    model, expected = (
        L0Regressor(keep=["b"]).fit(lazy_X, lazy["y"]),
        L0Regressor(keep=["b"]).fit(X, y),
    )
    assert model.feature_names_in_.tolist() == list("abcdefgh")
    assert_allclose(model.predict(lazy_X), expected.predict(X))
    assert_allclose(model.score(lazy_X, lazy["y"]), expected.score(X, y))
    best = model.path_.select()
    assert_allclose(best.summary(lazy_X, y)["rise"], best.summary(X, y)["rise"])
    with pytest.raises(ValueError, match="feature names"):
        model.predict(lazy_X[list("bacdefgh")])
    assert L0Regressor().fit(da.from_array(A, 500), y).n_features_in_ == 8


def test_bad_chunks_are_named():
    import dask.array as da

    A, y, _ = problem(0, 3000)
    lazy, bad = da.from_array(A, 500), np.arange(3000) == 2345
    with pytest.raises(ValueError, match=r"A must be finite, .* at row 2345, column 0"):
        l0path.solve(da.where(bad[:, None], np.nan, lazy), y)
    with pytest.raises(ValueError, match=r"y must be finite, got inf at index 2345"):
        l0path.solve(lazy, np.where(bad, np.inf, y))
    with pytest.raises(ValueError, match=r"weights must be at least 0, got -1\.0 at index 2345"):
        l0path.solve(lazy, y, weights=1 - 2 * bad)
    with pytest.raises(ValueError, match="y must have one entry for each of the 3000 rows"):
        l0path.solve(lazy, y[1:])


def test_a_cluster_gives_the_same_path():
    import dask.array as da
    from distributed import Client, LocalCluster

    A, y, options = problem(7, 3000)
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with LocalCluster(dashboard_address=":0", **settings) as cluster, Client(cluster):
        path = l0path.solve(da.from_array(A, (700, 25)), y, **options)
    assert_alike(path, l0path.solve(A, y, **options))
