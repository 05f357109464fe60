import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from oracles import assert_same_path

import l0path
from l0path import datasets
from l0path._input import threads
from l0path._input.matrices import Matrix

A = datasets.scenario("B").dictionary
Y = np.column_stack([datasets.scenario("B", seed).y for seed in range(40)])


@pytest.mark.parametrize("n_jobs", [1, 3, -1])
def test_equals_the_single_calls(search, n_jobs):
    options = {"max_size": 6, "fit_intercept": True, "weights": np.arange(300) % 3}
    expected = [search(A, y, **options) for y in Y.T[:12]]
    assert l0path.batch(search, A, Y[:, :12], n_jobs=n_jobs, **options) == expected


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("offset", [0, 50])
def test_sharing_passes_over_a_large_matrix_changes_no_bit(order, offset):
    random = np.random.default_rng(0)
    matrix = np.asarray(offset + random.standard_normal((403, 501)), order=order)
    signals = random.standard_normal((403, 10))
    expected = [l0path.csbr(matrix, y, max_size=30, fit_intercept=True) for y in signals.T]
    assert l0path.batch(l0path.csbr, matrix, signals, max_size=30, fit_intercept=True) == expected


def test_sbr_gives_solutions():
    assert l0path.batch(l0path.sbr, A, Y, penalty=1) == [l0path.sbr(A, y, 1) for y in Y.T]


def test_signals_share_gram_columns():
    first, second = l0path.batch(l0path.csbr, A, Y[:, [0, 0]], n_jobs=1)
    assert first.stats.gram_columns > second.stats.gram_columns == 0


def test_no_signals():
    assert l0path.batch(l0path.csbr, A, Y[:, :0]) == []


@pytest.fixture
def journeys(monkeypatch):
    """Grows each time that this process pickles A."""
    sent = []
    monkeypatch.setattr(Matrix, "__getstate__", lambda A: sent.append(A) or vars(A), raising=False)
    return sent


def test_executors(journeys):
    expected = l0path.batch(l0path.l0pd, A, Y)
    spawning = multiprocessing.get_context("spawn")
    for executor in ThreadPoolExecutor(2), ProcessPoolExecutor(2, spawning):
        with executor:
            assert l0path.batch(l0path.l0pd, A, Y, executor=executor) == expected
    assert len(journeys) == 2


def test_a_dask_cluster(journeys):
    from distributed import Client, LocalCluster

    settings = {"n_workers": 2, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        paths = l0path.batch(l0path.csbr, A.toarray(), Y, executor=client.get_executor())
    assert paths == l0path.batch(l0path.csbr, A.toarray(), Y)
    assert 1 <= len(journeys) <= 4


def test_an_operator_is_called_by_one_thread_at_a_time():
    from scipy.sparse.linalg import LinearOperator

    buffer = np.empty(6)

    def through_the_buffer(product):
        buffer[:] = product
        time.sleep(1e-4)
        return buffer

    steps = np.tri(6)
    products = (lambda v, M=M: through_the_buffer(M @ v) for M in (steps, steps.T))
    operator = LinearOperator((6, 6), *products, dtype=float)
    with ThreadPoolExecutor(2) as pool:
        paths = l0path.batch(l0path.csbr, operator, Y[:6, :8], executor=pool)
    for path, expected in zip(paths, l0path.batch(l0path.csbr, steps, Y[:6, :8]), strict=True):
        assert_same_path(path, expected)


@pytest.mark.parametrize(
    ("mask", "quota", "most"), [(8, np.inf, 8), (8, 3.5, 3), (2, 4, 2), (8, 0.5, 1)]
)
def test_all_processors_means_those_allowed(monkeypatch, mask, quota, most):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(mask), raising=False)
    monkeypatch.setattr(threads.core, "container_processors", lambda: quota)
    assert threads.count_threads(-1) == most


def test_errors_name_the_column():
    import pandas as pd

    table = pd.DataFrame(Y).add_prefix("trace")
    table.iloc[5, 33] = np.nan
    with pytest.raises(ValueError, match=r"Y must be finite.* row 5, column 33 \('trace33'\)"):
        l0path.batch(l0path.csbr, A, table)
    huge = Y * np.where(np.arange(40) == 33, 1e200, 1)
    with ThreadPoolExecutor(2) as pool:
        for executor in None, pool:
            with pytest.raises(ValueError, match=r"column 33 of Y: y must have a .*norm"):
                l0path.batch(l0path.csbr, A, huge, executor=executor)


@pytest.mark.parametrize(
    ("change", "text"),
    [
        ({"method": "csbr"}, "method must be .* got 'csbr'"),
        ({"Y": Y.T}, r"Y must have shape \(300, signals\).* got \(40, 300\)"),
        ({"n_jobs": 0}, "n_jobs must be .* got 0"),
        ({"width": 2}, "options must be those of csbr.*width"),
        ({"executor": 2}, "executor must be .* got 2"),
    ],
)
def test_bad_arguments(change, text):
    with pytest.raises((TypeError, ValueError), match=text):
        l0path.batch(**{"method": l0path.csbr, "A": A, "Y": Y, **change})


def test_progress_bars(capsys, search):
    l0path.batch(search, A, Y, max_size=2, progress=True)
    assert "40/40" in capsys.readouterr().err
    search(np.eye(5), np.arange(5), max_size=3, progress=True)
    assert "3/3" in capsys.readouterr().err
