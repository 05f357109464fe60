"""Pickles written by earlier releases still open. The files in stored/ are never rewritten."""

import pathlib
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import l0path

X = pd.DataFrame(np.eye(8, 3), columns=["age", "dose", "mass"])
Y = np.array([1.0, 30, 20, 0.5, -0.5, 0.25, -0.25, 0]) + 7


def load(name):
    return pickle.loads((pathlib.Path(__file__).parent / "stored" / f"{name}.pickle").read_bytes())


def test_results_of_format_1():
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


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_estimators_of_format_1():
    """L0Regressor(size=3) and L0RegressorCV(cv=2), fitted to two copies of X and Y."""
    fixed, validated = load("estimators-1")
    assert_allclose(fixed.predict(X), [8, 37, 27, 7, 7, 7, 7, 7])
    assert validated.mse_path_.shape == (4, 2)
    for model in fixed, validated:
        assert model.path_.at_size(1).labels == ["dose"]
        stored = model.coef_
        assert_allclose(model.fit(pd.concat([X, X]), np.tile(Y, 2)).coef_, stored)


def test_a_newer_format_is_refused():
    solution = l0path.sbr(X, Y, 1)
    with pytest.raises(ValueError, match="got format 99: upgrade"):
        solution.__setstate__(solution.__getstate__() | {"format": 99})
