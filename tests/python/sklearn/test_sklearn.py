import pickle

import numpy as np
import optional
import pytest
from numpy.testing import assert_allclose
from oracles import correlated

import l0path

RANDOM = np.random.default_rng(0)
X = RANDOM.standard_normal((120, 12))
Y = 3 + X[:, [1, 4, 7]] @ [2, -1, 0.5] + 0.2 * RANDOM.standard_normal(120)


def expected_failures(estimator):
    from l0path.sklearn import L0Regressor

    if not isinstance(estimator, L0Regressor) or estimator.size or estimator.penalty:
        return {}
    reason = "a criterion counts a weighted row once, and a repeated row each time"
    return {
        f"check_sample_weight_equivalence_on_{kind}_data": reason for kind in ("dense", "sparse")
    }


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("L0Regressor", {}),
        ("L0Regressor", {"size": 2}),
        ("L0Regressor", {"penalty": 1.0}),
        ("L0RegressorCV", {}),
        ("L0Regressor", {"size": 3, "shared": True, "feature_groups": "auto"}),
    ],
)
def test_scikit_learns_checks(name, options):
    from sklearn.utils.estimator_checks import check_estimator

    model = getattr(l0path.sklearn, name)(**options)
    results = check_estimator(
        model, expected_failed_checks=expected_failures(model), on_skip=None, on_fail=None
    )
    assert len(results) > 50
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []


@pytest.mark.parametrize("form", [np.array, optional.coo_array])
def test_fits_least_squares_on_the_true_features(estimator, form):
    from sklearn.base import clone
    from sklearn.linear_model import LinearRegression

    weights = 1.0 + np.arange(120) % 3
    model = clone(estimator).fit(form(X), Y, sample_weight=weights)
    expected = LinearRegression().fit(X[:, [1, 4, 7]], Y, weights)
    assert model.support_.tolist() == [1, 4, 7]
    assert_allclose(model.coef_[model.support_], expected.coef_)
    assert_allclose(
        pickle.loads(pickle.dumps(model)).predict(form(X)), expected.predict(X[:, [1, 4, 7]])
    )


@pytest.mark.parametrize("method", ["solve", "l0pd", "csbr"])
def test_a_fixed_size_or_penalty(method):
    from l0path.sklearn import L0Regressor

    assert L0Regressor(size=2, method=method).fit(X, Y).support_.tolist() == [1, 4]
    assert L0Regressor(penalty=200, method=method).fit(X, Y).support_.tolist() == [1]
    assert L0Regressor(penalty=0, method=method).fit(X, Y).support_.size == 12
    assert L0Regressor(penalty=1e-9, max_size=3, method=method).fit(X, Y).support_.size == 3


def test_works_with_other_estimators(estimator):
    from sklearn.feature_selection import SelectFromModel
    from sklearn.model_selection import GridSearchCV, cross_val_score
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    assert cross_val_score(make_pipeline(StandardScaler(), estimator), X, Y).min() > 0.98
    assert SelectFromModel(estimator, threshold=1e-12).fit(X, Y).get_support(True).tolist() == [
        1,
        4,
        7,
    ]
    assert GridSearchCV(estimator, {"nonnegative": [True, False]}).fit(X, Y).best_params_ == {
        "nonnegative": False
    }


def test_data_frames_keep_their_names(estimator):
    import pandas as pd
    from sklearn.base import clone

    table = pd.DataFrame(X).add_prefix("x")
    assert clone(estimator).fit(table, Y).path_.at_size(3).labels == ["x1", "x4", "x7"]
    table.loc[9, "x5"] = np.nan
    with pytest.raises(ValueError, match=r"row 9, column 5 \('x5'\)"):
        clone(estimator).fit(table, Y)


def test_errors_are_those_of_separate_fits():
    from sklearn.model_selection import GroupKFold, cross_val_score

    from l0path.sklearn import L0Regressor, L0RegressorCV

    groups = np.arange(120) % 7
    model = L0RegressorCV(cv=GroupKFold(3), max_size=3, n_jobs=2).fit(X, Y, groups=groups)
    for size, errors in zip(model.sizes_, model.mse_path_, strict=True):
        options = {"cv": GroupKFold(3), "groups": groups, "scoring": "neg_mean_squared_error"}
        assert_allclose(errors, -cross_val_score(L0Regressor(size=size), X, Y, **options))


def test_the_one_standard_error_rule():
    from l0path.sklearn import L0RegressorCV

    noisy = Y + 3 * np.random.default_rng(1).standard_normal(120)
    plain, cautious = (
        L0RegressorCV(one_standard_error=rule).fit(X, noisy) for rule in (False, True)
    )
    means, best = plain.mse_path_.mean(axis=1), plain.size_
    bound = means[best] + plain.mse_path_[best].std(ddof=1) / np.sqrt(5)
    assert best == np.argmin(means)
    assert cautious.size_ == np.flatnonzero(means <= bound)[0] < best


def test_a_short_fold_keeps_its_last_model_and_splits_may_be_a_generator():
    from sklearn.model_selection import KFold

    from l0path.sklearn import L0RegressorCV

    splits = [(np.arange(4), np.arange(4, 120)), *KFold(3).split(X)]
    model = L0RegressorCV(cv=(split for split in splits), max_size=8).fit(X, Y)
    assert np.array_equal(model.mse_path_, L0RegressorCV(cv=splits, max_size=8).fit(X, Y).mse_path_)
    last = l0path.solve(X[:4], Y[:4], fit_intercept=True, max_size=8)[-1]
    assert_allclose(model.mse_path_[3:, 0], np.mean((last.predict(X[4:]) - Y[4:]) ** 2))


@pytest.mark.parametrize(
    ("parameters", "text"),
    [
        ({"size": 1, "penalty": 2}, "size and penalty must not both be set, got 1 and 2"),
        ({"size": -1}, "size must be at least 0, got -1"),
        ({"method": "omp"}, "method must be one of"),
        ({"criterion": "cp"}, "criterion must be one of"),
    ],
)
def test_bad_parameters(parameters, text):
    from l0path.sklearn import L0Regressor

    with pytest.raises(ValueError, match=text):
        L0Regressor(**parameters).fit(X, Y)


@pytest.mark.filterwarnings("ignore:.*cut short")
def test_a_search_that_ran_out_of_time_warns(estimator):
    from sklearn.base import clone
    from sklearn.exceptions import ConvergenceWarning

    with pytest.warns(ConvergenceWarning, match="time_limit=0 ended a search"):
        clone(estimator).set_params(time_limit=0).fit(X, Y)


@pytest.mark.parametrize("form", [np.array, optional.csr_array])
@pytest.mark.parametrize("common", [False, True])
def test_a_kept_dummy_that_is_constant_in_a_fold(form, common):
    from l0path.sklearn import L0Regressor, L0RegressorCV

    dummy = (np.arange(120) < 3) ^ common
    model = L0RegressorCV(keep=[12], one_standard_error=True).fit(form(np.c_[X, dummy]), Y)
    assert model.support_.tolist() == [1, 4, 7, 12]
    first = L0Regressor(size=3).fit(X[24:], Y[24:])
    assert model.mse_path_[3, 0] == pytest.approx(np.mean((first.predict(X[:24]) - Y[:24]) ** 2))


def test_groups_are_routed_to_the_splitter():
    import sklearn
    from sklearn.base import clone
    from sklearn.model_selection import GroupKFold, cross_val_score
    from sklearn.pipeline import make_pipeline

    from l0path.sklearn import L0RegressorCV

    groups = np.arange(120) % 7
    expected = L0RegressorCV(cv=GroupKFold(3)).fit(X, Y, groups=groups).mse_path_
    with sklearn.config_context(enable_metadata_routing=True):
        model = L0RegressorCV(cv=GroupKFold(3))
        for routed in model, clone(model).set_fit_request(groups=True):
            assert_allclose(make_pipeline(routed).fit(X, Y, groups=groups)[0].mse_path_, expected)
        assert cross_val_score(model, X, Y, params={"groups": groups}).min() > 0.98
        plain = L0RegressorCV()
        assert (
            cross_val_score(plain, X, Y, cv=GroupKFold(3), params={"groups": groups}).min() > 0.98
        )


def test_the_estimators_take_exact():
    from l0path.sklearn import L0Regressor, L0RegressorCV

    A, y = correlated(1, m=60)
    for model in L0Regressor(method="exact"), L0RegressorCV(method="exact", max_size=5):
        assert model.fit(A, y).path_.proven.all()


def sum_of_two_columns():
    X = np.random.default_rng(0).normal(size=(60, 5))
    return X, X[:, 1] + X[:, 4] + 0.01 * np.random.default_rng(1).normal(size=60)


def test_columns_that_are_labelled_by_numbers_keep_their_labels():
    import pandas as pd

    X, y = sum_of_two_columns()
    model = l0path.sklearn.L0Regressor().fit(pd.DataFrame(X, columns=range(1, 6)), y)
    assert list(model.to_frame().index) == ["2", "5"]


def test_a_splitter_may_ask_for_its_groups_by_another_name():
    import sklearn
    from sklearn.model_selection import GroupKFold

    (X, y), sites = sum_of_two_columns(), np.arange(60) // 5
    plain = l0path.sklearn.L0RegressorCV(cv=GroupKFold(3)).fit(X, y, groups=sites)
    with pytest.raises(TypeError, match="only under metadata routing"):
        l0path.sklearn.L0RegressorCV().fit(X, y, site=sites)
    with sklearn.config_context(enable_metadata_routing=True):
        cv = GroupKFold(3).set_split_request(groups="site")
        routed = l0path.sklearn.L0RegressorCV(cv=cv).fit(X, y, site=sites)
    assert np.array_equal(routed.mse_path_, plain.mse_path_)


def test_folds_may_run_in_other_processes():
    import joblib

    X, y = sum_of_two_columns()
    with joblib.parallel_config(backend="multiprocessing"):
        model = l0path.sklearn.L0RegressorCV(cv=2, n_jobs=2).fit(X, y)
    assert np.array_equal(model.coef_, l0path.sklearn.L0RegressorCV(cv=2).fit(X, y).coef_)
