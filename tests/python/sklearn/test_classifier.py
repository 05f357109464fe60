import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import l0path

TABLE = np.random.default_rng(0).standard_normal((300, 12))
NOISE = np.random.default_rng(1).logistic(size=(300, 3))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("L0Classifier", {}),
        ("L0Regressor", {"loss": "poisson"}),
        ("L0Regressor", {"bounds": (-99, 99)}),
    ],
)
def test_scikit_learns_checks(name, options):
    from sklearn.utils.estimator_checks import check_estimator

    model = getattr(l0path.sklearn, name)(**options)
    # A weight is a precision, so a weight of 2 is not a second sample to the criterion.
    weights = [f"check_sample_weight_equivalence_on_{kind}_data" for kind in ("dense", "sparse")]
    expected = dict.fromkeys(weights, "precisions")
    if getattr(model, "loss", "") == "poisson":
        expected["check_regressor_multioutput"] = "it passes negative counts"
    results = check_estimator(
        model,
        expected_failed_checks=expected,
        on_skip=None,
        on_fail=None,
    )
    assert len(results) > 50
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []


def test_the_fit_on_the_selected_columns_is_scikit_learns():
    from sklearn.linear_model import LogisticRegression, PoissonRegressor

    from l0path.sklearn import L0Classifier, L0Regressor

    y = np.where(2 * TABLE[:, 3] - TABLE[:, 8] > NOISE[:, 0], "yes", "no")
    ours = L0Classifier(ridge=0).fit(TABLE, y)
    theirs = LogisticRegression(C=1e12, tol=1e-10).fit(TABLE[:, [3, 8]], y)
    assert_allclose(ours.predict_proba(TABLE), theirs.predict_proba(TABLE[:, [3, 8]]), atol=1e-5)
    assert np.array_equal(ours.predict(TABLE), theirs.predict(TABLE[:, [3, 8]]))

    counts = np.random.default_rng(2).poisson(np.exp(1 + TABLE[:, 5] / 2))
    ours = L0Regressor(loss="poisson", ridge=0).fit(TABLE, counts)
    theirs = PoissonRegressor(alpha=0, tol=1e-10).fit(TABLE[:, [5]], counts)
    assert_allclose(ours.predict(TABLE), theirs.predict(TABLE[:, [5]]), rtol=1e-5)


def test_each_of_several_classes_has_its_own_features():
    import pandas as pd

    from l0path.sklearn import L0Classifier

    frame = pd.DataFrame(TABLE).add_prefix("x")
    y = np.select(
        [3 * TABLE[:, 0] > NOISE[:, 0] + 2, 3 * TABLE[:, 6] > NOISE[:, 1]], ["a", "b"], "c"
    )
    model = pickle.loads(pickle.dumps(L0Classifier().fit(frame, y)))
    assert [own.tolist() for own in model.support_] == [[0], [0, 6], [0, 6]]
    assert list(model.to_frame().index) == ["x0", "x6"]
    assert model.score(frame, y) > 0.7


@pytest.mark.parametrize("estimator", ["L0Classifier", "L0Regressor"])
def test_bounds_must_be_in_the_order_of_the_columns(estimator):
    import pandas as pd

    frame = pd.DataFrame(TABLE).add_prefix("x")
    with pytest.raises(ValueError, match="bounds must"):
        getattr(l0path.sklearn, estimator)(bounds=(0, pd.Series(1.0, frame.columns[::-1]))).fit(
            frame, NOISE[:, 0] > 0
        )
