"""`ridge`, against rows stacked under A; and `keep` by name, and `summary`."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import correlated, rss_of, supports
from sklearn.linear_model import LassoCV

import l0path
from l0path import datasets
from l0path.sklearn import L0Regressor, L0RegressorCV


def stacked(A, y, ridge, fit_intercept=False, weights=None, covariates=None):
    roots = np.sqrt(np.ones(len(y)) if weights is None else weights)[:, None]
    baseline = [
        np.ones((len(y), int(fit_intercept))),
        *([] if covariates is None else [covariates]),
    ]
    Q = np.linalg.qr(roots * np.column_stack(baseline))[0]
    table = roots * np.column_stack([A, y])
    table -= Q @ (Q.T @ table)
    rows = np.diag(np.sqrt(ridge) * np.linalg.norm(table[:, :-1], axis=0))
    return np.vstack([table[:, :-1], rows]), np.append(table[:, -1], np.zeros(len(rows)))


@pytest.mark.parametrize("form", ["dense", "wide", "convolution", "jumps"])
@pytest.mark.parametrize("model", range(4))
@pytest.mark.parametrize("method", ["csbr", "l0pd"])
def test_a_ridge_equals_stacked_rows(method, form, model):
    A, y = correlated(model, m=12 if form == "wide" else 30)
    if form in ("convolution", "jumps"):
        A = l0path.Jumps(90) if form == "jumps" else l0path.Convolution(np.hanning(9), 1030)
        y = datasets.sparse_signal(A, 10, snr=[25, 200][model % 2]).y
    matrix = A.toarray() if hasattr(A, "toarray") else A
    options = {"fit_intercept": model > 0}
    if model > 1:
        # A gap would make two steps equal, and rounding would choose between them.
        weights = np.arange(len(y)) % 7 + (form == "jumps")
        options |= {"weights": weights, "covariates": np.sin(np.arange(len(y)))}
    search, ridge = getattr(l0path, method), [0.1, 1e-6][model % 2]
    path = search(A, y, ridge=ridge, max_size=15, nonnegative=model == 2, **options)
    expected = search(*stacked(matrix, y, ridge, **options), max_size=15, nonnegative=model == 2)
    assert supports(path) == supports(expected)
    assert_allclose(path.rss, expected.rss, rtol=1e-8)
    assert_allclose(path[-1].values, expected[-1].values, rtol=1e-6, atol=1e-9)
    if model:
        residual = y - path[-1].predict(A, options.get("covariates"))
        assert abs(np.average(residual, weights=options.get("weights"))) < 1e-9


@pytest.mark.parametrize("rows", [6, 30])
def test_proofs_under_a_ridge(rows):
    A, y = correlated(1, m=rows, n=9)
    A[:, 3] = A[:, 2]
    table = stacked(A, y, 0.05, fit_intercept=True)
    least = [min(rss_of(*table, S) for S in itertools.combinations(range(9), k)) for k in range(10)]
    for search in l0path.solve, l0path.exact:
        path = search(A, y, ridge=0.05, fit_intercept=True, min_penalty=0)
        assert_allclose(path.rss, least)
    assert path.proven.all()


def test_cross_validation_picks_a_ridge_only_in_noise():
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


FRAME = pd.DataFrame(correlated(0, n=4)[0], columns=["age", "dose", "mass", "sex"])
MASK = pd.Series([True, False, False, True], ["sex", "mass", "age", "dose"])


@pytest.mark.parametrize("keep", [["sex", "dose"], [1, "sex"], np.arange(4) % 2 == 1, MASK])
def test_keep_by_name_or_mask(keep):
    y = correlated(0, n=4)[1]
    assert l0path.solve(FRAME, y, keep=keep)[0].labels == ["dose", "sex"]
    for model in L0Regressor(keep=keep), L0RegressorCV(keep=keep):
        assert model.fit(FRAME, y).path_[0].labels == ["dose", "sex"]


@pytest.mark.parametrize(
    ("keep", "text"),
    [
        (["doze"], "got 'doze', but no columns have that name; did you mean 'dose'"),
        ([True, False], "an entry for each of the 4 columns, got 2"),
        (["age", 0], "must not repeat an index, got 0 twice"),
    ],
)
def test_a_bad_keep_is_named(keep, text):
    with pytest.raises(ValueError, match=text):
        l0path.solve(FRAME, np.ones(30), keep=keep)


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
    y = correlated(0, n=4)[1]
    path = l0path.solve(FRAME, y, min_penalty=0)
    assert path[0].summary(FRAME, y).shape == (0, 5)
    assert path[1].summary(FRAME, y)["substitute"][0] in FRAME.columns
    full = path[4].summary(FRAME, y)
    assert full["substitute"].tolist() == [None] * 4
    assert full["rise"].equals(full["substitute_rise"])


def wide_regression(m, n, size, noise, seed=0):
    random = np.random.default_rng(seed)
    X = random.standard_normal((m + 1000, n))
    y = X[:, :size].sum(axis=1) + random.normal(0, noise, m + 1000)
    return X[:m], y[:m], X[m:], y[m:]


def test_a_ridge_proves_sizes_that_no_enumeration_could():
    X, y, *_ = wide_regression(100, 300, 8, 0.5)
    path = l0path.exact(X, y, ridge=0.3, max_size=8)
    assert path.proven.all()
    assert path[-1].support.tolist() == list(range(8))


def test_a_proof_that_is_interrupted_bounds_every_size():
    X, y, *_ = wide_regression(40, 200, 200, 1)
    path = l0path.exact(X, y, ridge=0.1, max_size=20, time_limit=2)
    everything = l0path.refit(X, y, range(200), ridge=0.1).rss
    assert not path.proven[-1]
    assert np.all((everything < path.lower_bounds) & (path.lower_bounds <= path.rss))
    assert np.all(np.diff(path.lower_bounds) <= 0)


@pytest.mark.parametrize(("size", "noise", "ratio"), [(4, 1, 0.95), (150, 8, 1.0)])
def test_the_average_predicts_as_well_as_the_lasso(size, noise, ratio):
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
    X, y, *_ = wide_regression(80, 40, 4, 0)
    y = np.c_[y, 2 * y] if "shared" in options else y
    model = L0RegressorCV(ridges="auto", **options).fit(X, y + 3)
    assert model.support_.tolist()[:4] == [0, 1, 2, 3]
    np.testing.assert_allclose(model.predict(X), y + 3, atol=1e-9)
    assert model.ridge_ == 0


@pytest.mark.parametrize("options", [{"one_standard_error": True}, {"max_size": 6}])
def test_a_call_for_few_features_gets_a_single_model(options):
    X, y, *_ = wide_regression(100, 200, 10, 4)
    model = L0RegressorCV(ridges="auto", **options).fit(X, y)
    np.testing.assert_array_equal(model.coef_, model.path_.at_size(model.size_).coef)
