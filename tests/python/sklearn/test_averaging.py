"""`L0RegressorCV` chooses a ridge, and averages the models that nearly tie."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import wide_regression

from l0path import datasets


def test_cross_validation_picks_a_ridge_only_in_noise():
    from l0path.sklearn import L0Regressor, L0RegressorCV

    noisy, clear = (datasets.regression(80, 40, 20, correlation=0.5, snr=snr) for snr in (-3, 40))
    model = L0RegressorCV(ridges="auto", method="csbr")
    assert model.fit(clear.A, clear.y).ridge_ == 0
    assert model.fit(noisy.A, noisy.y).ridge_ > 0
    same = L0Regressor(
        ridge=model.ridge_, method="csbr", size=model.size_, max_size=model.sizes_[-1]
    )
    assert_allclose(model.path_.at_size(model.size_).coef, same.fit(noisy.A, noisy.y).coef_)
    assert L0RegressorCV().fit(noisy.A, noisy.y).ridge_ == 0
    with pytest.raises(ValueError, match="each of ridges must be at least 0, got -1"):
        L0RegressorCV(ridges=[-1]).fit(noisy.A, noisy.y)


@pytest.mark.parametrize(("size", "noise", "ratio"), [(4, 1, 0.95), (150, 8, 1.0)])
def test_the_average_predicts_as_well_as_the_lasso(size, noise, ratio):
    from sklearn.linear_model import LassoCV

    from l0path.sklearn import L0RegressorCV

    errors = np.zeros(2)
    for seed in range(3):
        X, y, new_X, new_y = wide_regression(100, 200, size, noise, seed)
        for j, model in enumerate([L0RegressorCV(ridges="auto"), LassoCV(alphas=20, eps=0.03)]):
            errors[j] += np.mean((model.fit(X, y).predict(new_X) - new_y) ** 2)
    assert errors[0] < ratio * errors[1]


@pytest.mark.parametrize(
    "options",
    [
        {"nonnegative": True},
        {"keep": [30]},
        {"shared": True},
        {"feature_groups": np.arange(40) // 2},
        {"max_size": 4},
        {"method": "exact"},
    ],
)
def test_the_average_keeps_to_the_model(options):
    from l0path.sklearn import L0RegressorCV

    X, y, *_ = wide_regression(80, 40, 4, 0)
    y = np.c_[y, 2 * y] if "shared" in options else y
    model = L0RegressorCV(ridges="auto", **options).fit(X, y + 3)
    assert model.support_.tolist()[:4] == [0, 1, 2, 3]
    np.testing.assert_allclose(model.predict(X), y + 3, atol=1e-9)
    assert model.ridge_ == 0


@pytest.mark.parametrize("options", [{"one_standard_error": True}, {"max_size": 6}])
def test_a_call_for_few_features_gets_a_single_model(options):
    from l0path.sklearn import L0RegressorCV

    X, y, *_ = wide_regression(100, 200, 10, 4)
    model = L0RegressorCV(ridges="auto", **options).fit(X, y)
    np.testing.assert_array_equal(model.coef_, model.path_.at_size(model.size_).coef)
