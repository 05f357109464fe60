import dataclasses
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import correlated

import l0path

PATH = l0path.csbr(np.eye(4), [4, -3, 2, 1], max_size=3)


def test_a_path_is_a_sequence_of_solutions():
    assert PATH.sizes.tolist() == [0, 1, 2, 3]
    assert PATH.rss.tolist() == [30, 14, 5, 1]
    assert PATH.breakpoints.tolist() == [16, 9, 4, 1]
    assert PATH[-1].coef.tolist() == [4, -3, 2, 0]
    assert PATH[1:3] == [PATH[1], PATH[2]] == list(PATH)[1:3]
    assert PATH.index(PATH[2]) == 2
    with pytest.raises(IndexError, match="got 4"):
        PATH[4]


def test_lookups():
    assert [PATH.at_penalty(p).size for p in (math.inf, 17, 16, 9.5, 9, 1.5)] == [0, 0, 1, 1, 2, 3]
    assert [PATH.at_size(k).size for k in (0, 2, 99)] == [0, 2, 3]
    assert [PATH.at_rss(e).size for e in (30, 13, 5, 1)] == [0, 2, 2, 3]
    with pytest.raises(ValueError, match=r"penalty must exceed 1, .* got 1\.0: raise max_size"):
        PATH.at_penalty(1)
    with pytest.raises(ValueError, match=r"rss must be at least 1, .* got 0\.5: raise max_size"):
        PATH.at_rss(0.5)
    assert l0path.csbr(np.eye(2), [1, 2]).at_penalty(0).size == 2


def test_results_are_frozen_and_pickle():
    for path in PATH, pickle.loads(pickle.dumps(PATH)):
        assert path == PATH
        assert pickle.loads(pickle.dumps(path[2])) == PATH[2] != PATH[1]
        with pytest.raises(dataclasses.FrozenInstanceError):
            path.stop_reason = "auto"
        with pytest.raises(ValueError, match="read-only"):
            path[1].values[0] = 0


def test_scores_follow_their_formulas():
    A, y = correlated(0)
    path = l0path.solve(A, y, fit_intercept=True, weights=np.arange(30) > 1, max_size=8)
    m, k, log_rss = 28, path.sizes + 1, np.log(path.rss)
    bic = m * log_rss + math.log(m) * k
    expected = {
        "aic": m * log_rss + 2 * k,
        "bic": bic,
        "mdl": bic,
        "hq": m * log_rss + 2 * math.log(math.log(m)) * k,
        "mdlc": log_rss + math.log(m) * (k + 1) / (m - k - 2),
        "ebic": bic + [2 * math.log(math.comb(20, size)) for size in path.sizes],
    }
    for criterion, scores in expected.items():
        assert_allclose(path.scores(criterion), scores)
    assert path.select("ebic") == path[np.argmin(expected["ebic"])]
    assert_allclose(path.to_frame()["ebic"], expected["ebic"])


def test_a_choice_at_the_end_of_a_short_path_warns():
    problem = l0path.datasets.scenario("A")
    with pytest.warns(UserWarning, match="cut short.* raise max_size"):
        l0path.csbr(problem.A, problem.y, max_size=3).select()


def test_stats_count_the_work():
    stats = PATH.stats
    assert (stats.insertions, stats.removals, stats.gram_columns) == (3, 0, 3)
    assert stats.explorations == 4


def test_column_names_reach_the_tables():
    import pandas as pd

    A = pd.DataFrame(np.eye(3), columns=["age", "dose", "mass"])
    path = l0path.solve(A, [1, 3, 2])
    assert path.to_frame()["support"].tolist()[:3] == [[], ["dose"], ["dose", "mass"]]
    assert "+dose" in repr(path)
    assert "support=[dose, mass]" in repr(path[2])
    with pytest.raises(ValueError, match="column 0 of A must be 'age'"):
        path[2].predict(A[["dose", "age", "mass"]])


def test_a_long_path_prints_briefly():
    assert len(repr(l0path.csbr(np.eye(99), np.arange(99), min_penalty=0)).splitlines()) == 17
