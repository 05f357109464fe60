"""Rows of one Dask frame stay paired, whatever made it."""

import contextlib

import numpy as np
import pytest
from numpy.testing import assert_allclose

import l0path

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def table_of(m):
    import pandas as pd

    table = pd.DataFrame(np.random.default_rng(0).normal(size=(m, 5)), columns=list("abcdz"))
    y = 2 * table.a - table.b + 3 * table.z + 0.1 * table.d
    return table.assign(y=y, plain=y - 3 * table.z, w=abs(table.c), k=np.arange(m) % 7)


@pytest.fixture(scope="module", params=["threads", "cluster"])
def scheduler(request):
    from distributed import Client, LocalCluster

    with contextlib.ExitStack() as stack:
        if request.param == "cluster":
            settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
            cluster = stack.enter_context(LocalCluster(dashboard_address=":0", **settings))
            stack.enter_context(Client(cluster))
        yield


@pytest.fixture(params=["sort", "merge", "parquet"])
def frame_of(request, scheduler, tmp_path):
    import dask.dataframe as dd
    import pandas as pd

    def made(table):
        frame = dd.from_pandas(table, npartitions=6)
        if request.param == "merge":
            keys = dd.from_pandas(pd.DataFrame({"k": range(7)}), npartitions=3)
            return frame.merge(keys, on="k", broadcast=False)
        if request.param == "sort":
            return frame.sort_values("k")
        frame.to_parquet(tmp_path)
        return dd.read_parquet(tmp_path)

    return made


@pytest.mark.parametrize("m", [90, 600])
def test_every_call_pairs_the_rows(frame_of, m):
    from l0path.sklearn import L0Regressor, L0RegressorCV

    table = table_of(m)
    frame, columns = frame_of(table), ["a", "b", "c"]
    X = frame[columns]
    expected = l0path.refit(table[columns], table.y, [0, 1], weights=table.w, covariates=table.z)
    rows = {"weights": frame.w, "covariates": frame[["z"]]}
    found = l0path.solve(X, frame.y, max_size=2, **rows)[-1]
    assert found.rss == pytest.approx(expected.rss)
    (path,) = l0path.batch(l0path.csbr, X, frame[["y"]], max_size=2, **rows)
    assert path[-1].rss == pytest.approx(expected.rss)
    assert found.summary(X, frame.y, **rows)["label"].tolist() == ["a", "b"]
    predicted = expected.predict(table[columns], table.z)
    assert_allclose(np.sort(found.predict(X, frame[["z"]])), np.sort(predicted))
    fitted, data = found.plot(X, frame.y, covariates=frame[["z"]]).lines[0].get_data()
    assert_allclose(fitted, data, atol=0.5)

    for model in L0Regressor(size=2), L0RegressorCV(cv=2, max_size=2):
        assert model.fit(X, frame.plain, frame.w).score(X, frame.plain, frame.w) > 0.99
        assert_allclose(np.sort(model.predict(X)), np.sort(model.predict(table[columns])))


def test_a_series_is_paired_with_its_x(frame_of):
    frame = frame_of(table_of(200).assign(v=lambda table: 1.0 * (table.a > 0)))
    assert l0path.segment(frame.v, frame.a, weights=frame.w, n_changes=1).rss < 1e-20


def test_other_chunks_are_cut_to_match():
    import dask.array as da
    import dask.dataframe as dd

    table = table_of(600)
    X = dd.from_pandas(table[["a", "b", "d"]], npartitions=6)
    for y in dd.from_pandas(table.plain, npartitions=4), da.from_array(table.plain.to_numpy(), 77):
        assert_allclose(l0path.refit(X, y, range(3)).values, [2, -1, 0.1])


@pytest.mark.parametrize("m", [90, 600])
def test_rows_that_cannot_be_paired_get_a_warning(scheduler, m):
    import dask.dataframe as dd

    frame = dd.from_pandas(table_of(m), npartitions=6).shuffle("k")
    for y in frame.y.compute().to_numpy(), frame.y.to_dask_array():
        with pytest.warns(UserWarning, match=r"A comes from a Dask .* y does not share.* persist"):
            l0path.csbr(frame[["a", "b"]], y, max_size=1)
    frame = frame.persist()
    X, y = frame[["a", "b", "d"]].to_dask_array(), frame.plain.compute().to_numpy()
    assert_allclose(l0path.refit(X, y, range(3)).values, [2, -1, 0.1])


@pytest.mark.parametrize("seed", range(12))
def test_reduced_rows_know_the_grid_of_y(seed):
    import dask.array as da

    random = np.random.default_rng(seed)
    A, weights = np.eye(400, 30), random.integers(0, 3, 400) if seed % 2 else None
    y = np.repeat(random.integers(0, 3, 8), random.integers(1, 4, 8)) / 2
    y = np.pad(y, (0, 400 - len(y)))
    lazy = da.from_array(A, ((*[seed % 3 + 1] * 6, 400 - 6 * (seed % 3 + 1)), 30))
    paths = [l0path.solve(B, y, fit_intercept=True, weights=weights) for B in (lazy, A)]
    assert paths[0]._grid_variance == pytest.approx(paths[1]._grid_variance)
    assert paths[0].select("robust").size == paths[1].select("robust").size


@pytest.mark.parametrize("m", [60, 3000], ids=["loaded", "tall"])
def test_only_the_columns_in_use_are_read_from_parquet(m, tmp_path, monkeypatch):
    import dask
    import dask.dataframe as dd
    from dask.dataframe.io.parquet.arrow import ArrowDatasetEngine as Engine

    table = table_of(m)
    dd.from_pandas(table, npartitions=3).to_parquet(tmp_path)
    frame, asked, read = dd.read_parquet(tmp_path), set(), Engine.read_partition

    def spy(*arguments, **options):
        part = read(*arguments, **options)
        asked.update(part.columns)
        return part

    monkeypatch.setattr(Engine, "read_partition", spy)
    with dask.config.set(scheduler="sync"):  # The spy is not in the workers of a cluster.
        path = l0path.solve(frame[["a", "b", "c"]], frame.plain)
    assert path.at_size(2).labels == ["a", "b"]
    assert asked & set(table.columns) == {"a", "b", "c", "plain"}


@pytest.mark.parametrize("m", [60, 3000], ids=["loaded", "tall"])
def test_rows_that_a_function_reorders_at_random_stay_paired(m):
    import dask.dataframe as dd

    table = table_of(m)
    frame = dd.from_pandas(table, npartitions=3).map_partitions(lambda part: part.sample(frac=1))
    found = l0path.refit(frame[["a", "b", "d"]], frame.plain, [0, 1, 2])
    assert_allclose(found.values, [2, -1, 0.1])
