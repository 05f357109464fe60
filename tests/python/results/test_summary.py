"""`Solution.summary`, against refits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import correlated, rss_of, stacked

import l0path


@pytest.mark.parametrize("ridge", [0, 0.1])
def test_the_summary_agrees_with_refits(ridge):
    A, y = correlated(2)
    model = {"weights": 1 + np.arange(30) % 3, "covariates": np.cos(np.arange(30))}
    solution = l0path.csbr(A, y, fit_intercept=True, ridge=ridge, max_size=4, **model)[-1]
    table = stacked(A, y, ridge, fit_intercept=True, **model)
    summary = solution.summary(A, y, **model)
    assert summary["label"].tolist() == solution.labels
    for row in summary.itertuples():
        others = [j for j in solution.support if j != row.label]
        swapped = {j: rss_of(*table, [*others, j]) for j in range(20) if j not in solution.support}
        assert_allclose(row.rise, rss_of(*table, others) - solution.rss)
        assert row.substitute == min(swapped, key=swapped.get)
        assert_allclose(row.substitute_rise, min(swapped.values()) - solution.rss)
    with pytest.raises(ValueError, match="weights and covariates must be those of the search"):
        solution.summary(A, y)


def test_a_summary_with_no_atom_or_no_substitute():
    import pandas as pd

    A, y = correlated(0, n=4)
    frame = pd.DataFrame(A, columns=["age", "dose", "mass", "sex"])
    path = l0path.solve(frame, y, min_penalty=0)
    assert path[0].summary(frame, y).shape == (0, 5)
    assert path[1].summary(frame, y)["substitute"][0] in frame.columns
    full = path[4].summary(frame, y)
    assert full["substitute"].tolist() == [None] * 4
    assert full["rise"].equals(full["substitute_rise"])
