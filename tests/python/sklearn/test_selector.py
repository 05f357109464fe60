import numpy as np
import pytest

import l0path

RANDOM = np.random.default_rng(0)
X = RANDOM.standard_normal((200, 8)) * [1, 1e-3, 1, 1, 1e6, 1, 1, 1]
Y = X[:, [1, 4, 7]] @ [2e3, -1e-6, 1] + 0.2 * RANDOM.standard_normal(200)


def test_scikit_learns_checks():
    from sklearn.utils.estimator_checks import check_estimator

    selector = l0path.sklearn.L0Selector(l0path.sklearn.L0Regressor(size=2))
    results = check_estimator(selector, on_skip=None, on_fail=None)
    assert len(results) > 40
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []


def test_features_are_kept_whatever_the_size_of_their_coefficients():
    from sklearn.linear_model import LinearRegression
    from sklearn.pipeline import make_pipeline

    from l0path.sklearn import L0Classifier, L0RegressorCV, L0Selector

    assert make_pipeline(L0Selector(), LinearRegression()).fit(X, Y)[-1].n_features_in_ == 3
    for estimator, y in (L0RegressorCV(one_standard_error=True), Y), (L0Classifier(), Y > 0):
        assert np.array_equal(L0Selector(estimator).fit_transform(X, y), X[:, [1, 4, 7]])
    assert L0Selector().fit(X, np.c_[Y, X[:, 0]]).get_support(True).tolist() == [0, 1, 4, 7]


def test_a_categorical_column_is_kept_whole():
    import pandas as pd

    from l0path.sklearn import L0Regressor, L0Selector

    kinds = np.arange(200) % 3
    table = pd.DataFrame({"kind": np.array(list("abc"))[kinds], "idle": X[:, 0], "dose": X[:, 7]})
    selector = L0Selector(L0Regressor(feature_groups="auto")).set_output(transform="pandas")
    kept = selector.fit_transform(table, 3 * kinds + X[:, 7] + 0.1 * X[:, 2])
    assert kept.equals(table[["kind", "dose"]])


def test_another_estimator_is_refused():
    from sklearn.linear_model import Lasso

    with pytest.raises(TypeError, match=r"estimator must be an L0Regressor.*got Lasso"):
        l0path.sklearn.L0Selector(Lasso()).fit(X, Y)
