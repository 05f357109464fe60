"""`L0Coder`, which is `encode` as a transformer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import coding_problem


def test_the_coder_pairs_columns_by_name():
    import pandas as pd

    from l0path.sklearn import L0Coder

    atoms = pd.DataFrame(np.eye(3), columns=list("abc"))
    with pytest.raises(ValueError, match="column 0 of X must be 'a'"):
        L0Coder(atoms, size=1).transform(atoms[["c", "b", "a"]])


@pytest.mark.parametrize("split_sign", [False, True])
def test_the_coder_stands_in_for_that_of_scikit_learn(split_sign):
    from sklearn.decomposition import SparseCoder
    from sklearn.linear_model import Ridge
    from sklearn.pipeline import make_pipeline

    from l0path.sklearn import L0Coder

    A, Y, X = coding_problem(m=60, correlation=0, noise=0.01)
    atoms = (A / np.linalg.norm(A, axis=0)).T
    ours = L0Coder(atoms, size=3, split_sign=split_sign)
    theirs = SparseCoder(atoms, transform_n_nonzero_coefs=3, split_sign=split_sign)
    assert_allclose(ours.transform(-Y.T), theirs.transform(-Y.T), atol=1e-9)
    assert_allclose(ours.inverse_transform(ours.transform(-Y.T)), -Y.T, atol=0.05)
    pipeline = make_pipeline(ours, Ridge(1e-9)).fit(Y.T, X[7])
    assert_allclose(pipeline.predict(Y.T), X[7], atol=1e-6)
    assert len(pipeline[0].get_feature_names_out()) == 50 * (1 + split_sign)


def test_the_checks_of_scikit_learn():
    from any_width_coder import AnyWidthCoder
    from sklearn.utils.estimator_checks import check_estimator

    check_estimator(
        AnyWidthCoder(np.random.default_rng(0).standard_normal((8, 40)), size=2), on_skip=None
    )
