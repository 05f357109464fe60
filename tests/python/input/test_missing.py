"""A missing value is refused where it would count, and ignored where it would not."""

import numpy as np
import optional
import pytest
from numpy.testing import assert_allclose

import l0path

RANDOM = np.random.default_rng(0)
CLEAN = RANDOM.standard_normal((400, 6))
Y = 5 + 2 * CLEAN[:, 0] - 3 * CLEAN[:, 3] + RANDOM.normal(0, 0.3, 400)
WEIGHTS = 1.0 * (np.arange(400) != 7)


def framed(A):
    import pandas as pd

    return pd.DataFrame(A, columns=list("abcdef"))


FRAMES = [
    framed,
    lambda A: framed(A).astype(optional.pd.SparseDtype(float, 0)),
    lambda A: optional.dd.from_pandas(framed(A), npartitions=3),
]
FORMS = [np.asarray, np.ma.masked_invalid, optional.csr_array, optional.from_array, *FRAMES]


def spoiled(column):
    A = CLEAN.copy()
    A[7, column] = np.nan
    return A


@pytest.mark.parametrize("form", FORMS)
def test_a_row_of_no_weight_may_hold_anything(form):
    from l0path.sklearn import L0Regressor, L0RegressorCV

    A, y = form(spoiled(3)), np.where(WEIGHTS, Y, np.nan)
    expected = l0path.refit(CLEAN, Y, [0, 3], fit_intercept=True, weights=WEIGHTS)
    found = l0path.exact(A, y, fit_intercept=True, weights=WEIGHTS).select()
    assert_allclose(found.coef, expected.coef)
    assert len(found.summary(A, y, weights=WEIGHTS)) == 2
    assert found.plot(A, y).get_xlabel() == "fitted"
    for model in L0Regressor(), L0RegressorCV(max_size=2):
        assert_allclose(model.fit(A, y, WEIGHTS).coef_, expected.coef)
        assert model.score(A, y, WEIGHTS) == pytest.approx(model.score(CLEAN, Y, WEIGHTS))
    with pytest.raises(ValueError, match=r"must be finite, .* row 7, column 3"):
        l0path.solve(A, Y, weights=np.roll(WEIGHTS, 1))


@pytest.mark.parametrize("form", FORMS)
def test_predict_reads_only_the_support(form):
    from l0path.sklearn import L0Regressor

    fits = [l0path.refit(form(CLEAN), Y, [0, 3]), L0Regressor().fit(form(CLEAN), Y)]
    for fit in fits[: 1 + (form in FRAMES)]:
        assert_allclose(fit.predict(form(spoiled(2))), fit.predict(form(CLEAN)))
        with pytest.raises(ValueError, match=r"must be finite, .* row 7, column 3"):
            fit.predict(form(spoiled(3)))


@pytest.mark.parametrize(
    "wrap",
    [
        lambda a: a,
        lambda a: optional.pa.chunked_array([a]),
        lambda a: optional.pd.arrays.ArrowExtensionArray(a),
    ],
)
def test_a_null_among_arrow_codes_is_missing(wrap):
    import pandas as pd
    import pyarrow as pa

    coded = wrap(pa.array([1.0, None, 3.0, 2.0]).dictionary_encode())
    assert np.isnan(l0path.segment(coded).y).tolist() == [False, True, False, False]
    table = pd.DataFrame if hasattr(coded, "isna") else pa.table
    with pytest.raises(ValueError, match="missing value at row 1, column 0"):
        l0path.solve(table({"a": coded, "b": [1, 0, 0, 1]}), [1, 2, 3, 4])
