"""The estimators with several targets, and with groups of features."""

import itertools
import pickle

import numpy as np
import optional
import pytest
from numpy.testing import assert_allclose

RANDOM = np.random.default_rng(0)
X = RANDOM.standard_normal((150, 8))
Y = X[:, [1, 4]] @ [[2, 0], [1, -1]] + [3, 5] + 0.1 * RANDOM.standard_normal((150, 2))
COLOURS, SHOPS = RANDOM.choice(["red", "green", "blue"], 150), RANDOM.choice(9, 150)
PRICE = (COLOURS == "green") + 3 * (COLOURS == "blue") + Y[:, 0] - X[:, 4]


@pytest.fixture
def frame():
    import pandas as pd

    return pd.DataFrame(
        {"size": X[:, 0], "colour": COLOURS, "shop": pd.Categorical(SHOPS), "age": X[:, 1]}
    )


def test_targets_are_fitted_alone_or_together(estimator):
    from sklearn.base import clone
    from sklearn.linear_model import LinearRegression

    alone = clone(estimator).fit(X, Y)
    assert [support.tolist() for support in alone.support_] == [[1, 4], [4]]
    assert_allclose(alone.predict(X).T, [clone(estimator).fit(X, y).predict(X) for y in Y.T])
    together = clone(estimator).set_params(shared=True).fit(X, Y)
    expected = LinearRegression().fit(X[:, [1, 4]], Y)
    assert_allclose(together.coef_[:, together.support_], expected.coef_)
    assert together.score(X, Y) == pytest.approx(expected.score(X[:, [1, 4]], Y))


def test_features_enter_in_their_groups(estimator):
    from sklearn.base import clone

    model = clone(estimator).set_params(feature_groups=list("aabbcdde")).fit(X, Y[:, 0])
    assert (model.support_.tolist(), model.groups_) == ([0, 1, 4], ["a", "c"])
    with pytest.raises(ValueError, match="feature_groups must have a label for each of the 8"):
        model.set_params(feature_groups=[0, 1]).fit(X, Y[:, 0])


@pytest.mark.parametrize(
    "form",
    [
        optional.DataFrame,
        lambda f: optional.pl.DataFrame(f.astype({"shop": str}).to_dict("list")),
        lambda f: optional.pa.table(f),
    ],
)
def test_categories_become_groups_of_dummies(estimator, form, frame):
    import pandas as pd
    from sklearn.base import clone
    from sklearn.linear_model import LinearRegression

    model = clone(estimator).set_params(feature_groups="auto").fit(form(frame), PRICE)
    assert model.groups_ == ["age", "colour"]
    assert model.path_.at_size(2).labels == ["colour=blue", "colour=green", "colour=red", "age"]
    dummies = pd.get_dummies(frame[["colour", "age"]])
    expected = LinearRegression().fit(dummies, PRICE).predict(dummies)
    assert_allclose(pickle.loads(pickle.dumps(model)).predict(form(frame[:2])), expected[:2])
    with pytest.raises(
        ValueError, match=r"1 \('colour'\) of X must hold only the 3 .* 'pink' at row 0"
    ):
        model.predict(form(frame.assign(colour="pink")))


def test_categories_work_with_the_other_options(frame):
    from sklearn.model_selection import cross_val_score

    from l0path.sklearn import L0Regressor

    model = L0Regressor(feature_groups="auto", keep=["shop"])
    assert cross_val_score(model, frame, PRICE).min() > 0.99
    gappy = frame.assign(colour=frame["colour"].mask(frame.index == 7))
    with pytest.raises(ValueError, match=r"missing value at row 7, column 1 \('colour'\)"):
        model.fit(gappy, PRICE)
    model.fit(gappy, np.c_[PRICE, Y[:, 1]], sample_weight=1.0 * (frame.index != 7))
    assert model.groups_[0] == ["age", "colour", "shop"]
    assert np.isfinite(model.predict(frame.assign(size=np.nan))).all()
    with pytest.raises(TypeError, match="X must be a data frame, as in the fit"):
        model.predict(X[:, :4])


def test_the_coder_takes_a_total():
    from l0path.sklearn import L0Coder

    assert_allclose(L0Coder(X[:20], size=3, total=1).transform(X[20:]).sum(axis=1), 1)


def test_an_identifier_is_left_out(estimator, frame):
    from sklearn.base import clone

    named = frame.assign(name=[f"row {i}" for i in range(150)])
    with pytest.warns(UserWarning, match=r"\('name'\) of X has 150 categories in 150 rows"):
        model = clone(estimator).set_params(feature_groups="auto").fit(named, PRICE)
    assert model.score(frame.assign(name="new"), PRICE) > 0.99


def test_the_table_of_coefficients_names_the_dummies(frame):
    from l0path.sklearn import L0Regressor, L0RegressorCV

    table = L0Regressor(feature_groups="auto").fit(frame, PRICE).to_frame()
    assert table["coef"].round().to_dict() == {"colour=blue": 3, "colour=green": 1, "age": 2}
    assert L0RegressorCV(one_standard_error=True).fit(X, Y).to_frame().index.tolist() == [1, 4]
    with pytest.raises(TypeError, match='set feature_groups="auto"'):
        L0Regressor().fit(frame, PRICE)


def with_towns(effect):
    """Four features, of which three gain less than 50 towns do by chance."""
    random = np.random.default_rng(0)
    table = np.c_[random.standard_normal((300, 6)), np.eye(50)[np.arange(300) % 50]]
    values = np.r_[1, 0.3, 0.3, 0.3, 0, 0, effect * random.standard_normal(50)]
    return table, (table @ values)[:, None] + random.standard_normal((300, 2))


@pytest.mark.parametrize(
    ("form", "options", "shared"),
    list(
        itertools.product(
            [np.asarray, optional.csr_array],
            [
                {},
                {"ridges": "auto"},
                {"nonnegative": True, "method": "csbr"},
                {"keep": [5], "max_size": 6, "fit_intercept": False},
            ],
            [False, True],
        )
    ),
)
def test_a_large_group_of_noise_hides_no_weaker_feature(form, options, shared):
    from scipy import sparse

    from l0path.sklearn import L0RegressorCV

    table, targets = with_towns(0.0)
    given = form(table.copy())
    groups = [*range(6), *[6] * 50]
    fit = L0RegressorCV(feature_groups=groups, shared=shared, **options).fit(given, targets)
    assert_allclose(fit.coef_[:, :4], [[1, 0.3, 0.3, 0.3]] * 2, atol=0.15)
    assert not fit.coef_[:, 6:].any()
    assert_allclose(sparse.csr_array(given).toarray(), table)


@pytest.mark.parametrize(("effect", "keep"), [(1.0, []), (0.0, [6])])
def test_a_large_group_stays_if_it_matters_or_is_kept(effect, keep):
    from l0path.sklearn import L0RegressorCV

    table, targets = with_towns(effect)
    fit = L0RegressorCV(feature_groups=[*range(6), *[6] * 50], keep=keep).fit(table, targets[:, 0])
    assert {0, 1, 2, 3, 6} <= set(fit.groups_)


def test_towns_that_add_nothing_to_their_regions_are_left_out():
    import pandas as pd

    from l0path.sklearn import L0RegressorCV

    table, targets = with_towns(0.0)
    town = np.arange(300) % 50
    frame = pd.DataFrame(table[:, :6], columns=list("abcdef"))
    frame = frame.assign(town=pd.Categorical(town), region=pd.Categorical(town // 10))
    fit = L0RegressorCV(feature_groups="auto").fit(frame, targets[:, 0] + town // 10)
    assert {*"abcd", "region"} <= set(fit.groups_)
    assert "town" not in fit.groups_


def test_many_weak_groups_are_not_taken_for_noise():
    from l0path.sklearn import L0RegressorCV

    random = np.random.default_rng(0)
    groups = np.repeat(np.arange(24), [2, 12] * 12)
    table = random.standard_normal((100, len(groups)))
    y = table @ random.standard_normal(len(groups))
    fit = L0RegressorCV(feature_groups=groups, ridges=[0.3, 1], method="csbr", max_size=24)
    assert sum(label % 2 for label in fit.fit(table, y).groups_) >= 6
