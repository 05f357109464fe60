"""`keep` by name or by mask."""

import numpy as np
import pytest
from oracles import correlated

import l0path


@pytest.fixture
def frame():
    import pandas as pd

    return pd.DataFrame(correlated(0, n=4)[0], columns=["age", "dose", "mass", "sex"])


@pytest.mark.parametrize(
    "keep",
    [
        ["sex", "dose"],
        [1, "sex"],
        np.arange(4) % 2 == 1,
        {"sex": True, "mass": False, "age": False, "dose": True},
    ],
)
def test_keep_by_name_or_mask(keep, frame):
    import pandas as pd

    from l0path.sklearn import L0Regressor, L0RegressorCV

    keep = pd.Series(keep) if isinstance(keep, dict) else keep
    y = correlated(0, n=4)[1]
    assert l0path.solve(frame, y, keep=keep)[0].labels == ["dose", "sex"]
    for model in L0Regressor(keep=keep), L0RegressorCV(keep=keep):
        assert model.fit(frame, y).path_[0].labels == ["dose", "sex"]


@pytest.mark.parametrize(
    ("keep", "text"),
    [
        (["doze"], "got 'doze', but no columns have that name; did you mean 'dose'"),
        ([True, False], "an entry for each of the 4 columns, got 2"),
        (["age", 0], "must not repeat an index, got 0 twice"),
    ],
)
def test_a_bad_keep_is_named(keep, text, frame):
    with pytest.raises(ValueError, match=text):
        l0path.solve(frame, np.ones(30), keep=keep)
