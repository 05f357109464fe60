"""The estimators with several targets, and with groups of features."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_score

from l0path.sklearn import L0Coder, L0Regressor, L0RegressorCV

RANDOM = np.random.default_rng(0)
X = RANDOM.standard_normal((150, 8))
Y = X[:, [1, 4]] @ [[2, 0], [1, -1]] + [3, 5] + 0.1 * RANDOM.standard_normal((150, 2))
FRAME = pd.DataFrame(
    {
        "size": X[:, 0],
        "colour": RANDOM.choice(["red", "green", "blue"], 150),
        "shop": pd.Categorical(RANDOM.choice(9, 150)),
        "age": X[:, 1],
    }
)
PRICE = FRAME["colour"].map({"red": 0, "green": 1, "blue": 3}).to_numpy(float) + Y[:, 0] - X[:, 4]
each_estimator = pytest.mark.parametrize(
    "estimator", [L0Regressor(), L0RegressorCV(one_standard_error=True)]
)


@each_estimator
def test_targets_are_fitted_alone_or_together(estimator):
    alone = clone(estimator).fit(X, Y)
    assert [support.tolist() for support in alone.support_] == [[1, 4], [4]]
    assert_allclose(alone.predict(X).T, [clone(estimator).fit(X, y).predict(X) for y in Y.T])
    together = clone(estimator).set_params(shared=True).fit(X, Y)
    expected = LinearRegression().fit(X[:, [1, 4]], Y)
    assert_allclose(together.coef_[:, together.support_], expected.coef_)
    assert together.score(X, Y) == pytest.approx(expected.score(X[:, [1, 4]], Y))


@each_estimator
def test_features_enter_in_their_groups(estimator):
    model = clone(estimator).set_params(feature_groups=list("aabbcdde")).fit(X, Y[:, 0])
    assert (model.support_.tolist(), model.groups_) == ([0, 1, 4], ["a", "c"])
    with pytest.raises(ValueError, match="feature_groups must have a label for each of the 8"):
        model.set_params(feature_groups=[0, 1]).fit(X, Y[:, 0])


@each_estimator
@pytest.mark.parametrize(
    "form",
    [pd.DataFrame, lambda f: pl.DataFrame(f.astype({"shop": str}).to_dict("list")), pa.table],
)
def test_categories_become_groups_of_dummies(estimator, form):
    model = clone(estimator).set_params(feature_groups="auto").fit(form(FRAME), PRICE)
    assert model.groups_ == ["age", "colour"]
    assert model.path_.at_size(2).labels == ["colour=blue", "colour=green", "colour=red", "age"]
    dummies = pd.get_dummies(FRAME[["colour", "age"]])
    expected = LinearRegression().fit(dummies, PRICE).predict(dummies)
    assert_allclose(pickle.loads(pickle.dumps(model)).predict(form(FRAME[:2])), expected[:2])
    with pytest.raises(
        ValueError, match=r"1 \('colour'\) of X must hold only the 3 .* 'pink' at row 0"
    ):
        model.predict(form(FRAME.assign(colour="pink")))


def test_categories_work_with_the_other_options():
    model = L0Regressor(feature_groups="auto", keep=["shop"])
    assert cross_val_score(model, FRAME, PRICE).min() > 0.99
    gappy = FRAME.assign(colour=FRAME["colour"].mask(FRAME.index == 7))
    with pytest.raises(ValueError, match=r"missing value at row 7, column 1 \('colour'\)"):
        model.fit(gappy, PRICE)
    model.fit(gappy, np.c_[PRICE, Y[:, 1]], sample_weight=1.0 * (FRAME.index != 7))
    assert model.groups_[0] == ["age", "colour", "shop"]
    assert np.isfinite(model.predict(FRAME.assign(size=np.nan))).all()
    with pytest.raises(TypeError, match="X must be a data frame, as in the fit"):
        model.predict(X[:, :4])


def test_the_coder_takes_a_total():
    assert_allclose(L0Coder(X[:20], size=3, total=1).transform(X[20:]).sum(axis=1), 1)


@each_estimator
def test_an_identifier_is_left_out(estimator):
    named = FRAME.assign(name=[f"row {i}" for i in range(150)])
    with pytest.warns(UserWarning, match=r"\('name'\) of X has 150 categories in 150 rows"):
        model = clone(estimator).set_params(feature_groups="auto").fit(named, PRICE)
    assert model.score(FRAME.assign(name="new"), PRICE) > 0.99


def test_the_table_of_coefficients_names_the_dummies():
    table = L0Regressor(feature_groups="auto").fit(FRAME, PRICE).to_frame()
    assert table["coef"].round().to_dict() == {"colour=blue": 3, "colour=green": 1, "age": 2}
    assert L0RegressorCV(one_standard_error=True).fit(X, Y).to_frame().index.tolist() == [1, 4]
    with pytest.raises(TypeError, match='set feature_groups="auto"'):
        L0Regressor().fit(FRAME, PRICE)
