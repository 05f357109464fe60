"""Frames, masks and labels are read as their owner means them, or refused."""

import tracemalloc

import numpy as np
import optional
import pytest
from numpy.testing import assert_allclose
from oracles import assert_same_path

import l0path

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
RANDOM = np.random.default_rng(0)
VALUES = RANDOM.integers(0, 9, (30, 3)).astype(float)
NOISE = 0.01 * RANDOM.standard_normal(30)


@pytest.fixture
def X():
    import pandas as pd

    return pd.DataFrame(VALUES, columns=list("abc"), copy=True)


@pytest.fixture
def Y(X):
    return 2 * X.a - X.c + NOISE


def fitter(name):
    """A search, or the method `fit` of an estimator."""
    return getattr(l0path.sklearn, name)().fit if name.startswith("L0") else getattr(l0path, name)


@pytest.mark.parametrize(
    "call",
    [
        lambda X, Y: l0path.solve(X, Y.iloc[::-1]),
        lambda X, Y: l0path.sbr(X, Y, 1, weights=X.b.iloc[::-1]),
        lambda X, Y: l0path.csbr(X.to_numpy(), Y, weights=X.b.iloc[::-1]),
        lambda X, Y: l0path.batch(l0path.csbr, X, X.iloc[::-1]),
        lambda X, Y: l0path.reference.csbr(X, Y.iloc[::-1]),
        lambda X, Y: l0path.csbr(X, Y)[1].plot(X, Y.iloc[::-1]),
    ],
)
def test_rows_in_another_order_are_refused(call, X, Y):
    with pytest.raises(ValueError, match="same labels in another order: row 0 is 29"):
        call(X, Y)


def test_other_rows_pair_by_position(X, Y):
    from l0path.sklearn import L0Regressor

    assert l0path.solve(X, Y.set_axis(range(100, 130))) == l0path.solve(X, Y)
    relabelled = Y.set_axis(Y.index[::-1])
    assert_allclose(L0Regressor().fit(X, relabelled).coef_, [2, 0, -1], atol=0.01)


MASKS = {
    "array": lambda masked: masked,
    "list": lambda masked: list(masked.reshape(30, -1)),
    "dask": lambda masked: optional.da.from_array(masked, chunks=7, asarray=False),
}


@pytest.mark.filterwarnings("ignore:A column-vector y was passed")
@pytest.mark.parametrize("form", MASKS)
@pytest.mark.parametrize("name", ["solve", "L0Regressor", "L0RegressorCV"])
def test_a_mask_is_never_dropped(name, form, X, Y):
    fit = fitter(name)
    A = np.ma.masked_array(X.to_numpy(), np.arange(90) == 7)
    with pytest.raises(ValueError, match="must be finite, got NaN or a missing value at row 2"):
        fit(MASKS[form](A), Y)
    with pytest.raises(ValueError, match=r"y must be finite, got NaN .* at (index|row) 2"):
        fit(X, MASKS[form](np.ma.masked_array(Y.to_numpy(), np.arange(30) == 2)))


def test_masks_in_the_other_methods_of_an_estimator(X, Y):
    from l0path.sklearn import L0Regressor

    y = np.ma.masked_equal(np.where(np.arange(30) == 2, -999, Y), -999)
    model = L0Regressor().fit(X.to_numpy(), y, sample_weight=~y.mask)
    assert_allclose(model.coef_, [2, 0, -1], atol=0.01)
    with pytest.raises(ValueError, match="y must be finite"):
        model.score(X.to_numpy(), y)
    with pytest.raises(ValueError, match="X must be finite"):
        model.predict(np.ma.masked_equal(X.to_numpy(), 3))


@pytest.mark.parametrize("labels", [[0, 1, 2], [2, 0, 1], [5, 6, 7]])
@pytest.mark.parametrize("name", ["solve", "L0Regressor", "L0RegressorCV"])
def test_integer_labels_are_held_to_their_order(name, labels, X, Y):
    fit = (lambda *data: l0path.solve(*data).select()) if name == "solve" else fitter(name)
    table = X.set_axis(labels, axis=1)
    model = fit(table, Y)
    assert_allclose(model.predict(table), model.predict(table.to_numpy()))
    for order in [1, 0, 2], [1, 2, 0]:
        with pytest.raises(ValueError, match=f"column 0 of . must be '{labels[0]}', as in the fit"):
            model.predict(table.iloc[:, order])
    assert_allclose(fit(table.to_numpy(), Y).predict(table), Y, atol=0.1)


@pytest.mark.parametrize("unit", ["days", "milliseconds", "nanoseconds"])
def test_polars_times_are_numbers_with_a_warning(unit, X, Y):
    import polars as pl

    from l0path.sklearn import L0Regressor

    dtypes = {"days": pl.Date, "milliseconds": pl.Datetime("ms"), "nanoseconds": pl.Duration("ns")}
    numbers = pl.DataFrame({name: X[name].to_numpy(int) for name in X})
    table = numbers.with_columns(pl.col("c").cast(dtypes[unit]))
    with pytest.warns(UserWarning, match=rf"column 2 \('c'\) of A .* read as {unit}"):
        assert l0path.solve(table, Y) == l0path.solve(numbers, Y)
    with pytest.warns(UserWarning, match=rf"column 2 \('c'\) of X .* read as {unit}"):
        assert_allclose(L0Regressor().fit(table, Y).coef_, [2, 0, -1], atol=0.01)


def test_an_arrow_table(X, Y):
    import pyarrow as pa

    from l0path.sklearn import L0Regressor

    table = pa.Table.from_pandas(X)
    assert l0path.solve(table, Y).select().labels == ["a", "c"]
    assert l0path.solve(table.to_batches()[0], Y).select().labels == ["a", "c"]
    assert_allclose(L0Regressor().fit(table, Y).predict(table), Y, atol=0.1)
    with pytest.raises(ValueError, match=r"row 29, column 3 \('d'\)"):
        l0path.solve(table.append_column("d", pa.array([1] * 29 + [None])), Y)
    with pytest.raises(TypeError, match=r"real numbers, got .* column 3 \('d'\)"):
        l0path.solve(table.append_column("d", pa.array(range(30), pa.timestamp("ns"))), Y)


@pytest.mark.parametrize("name", ["solve", "L0Regressor"])
@pytest.mark.parametrize(
    "form",
    [
        optional.DataFrame,
        lambda table: optional.pl.from_pandas(table),
        lambda table: optional.pa.Table.from_pandas(table),
    ],
)
def test_the_cell_that_is_no_number_is_blamed(name, form, X, Y):
    table = X.assign(b=X.b.astype(str).mask(X.index == 17, "n.d."))
    with pytest.raises(TypeError, match=r"got 'n\.d\.' at row 17, column 1 \('b'\)"):
        fitter(name)(form(table), Y)
    with pytest.raises(TypeError, match=r"got 'n\.d\.' at index 17"):
        l0path.solve(X, table.b)


def test_categories_are_numbers_with_a_warning(X, Y):
    import pandas as pd

    from l0path.sklearn import L0Regressor

    table = X.astype({"c": int}).astype({"c": "category"})
    with pytest.warns(UserWarning, match=r"categories in column 2 \('c'\).* dummy coding"):
        assert_same_path(l0path.solve(table, Y), l0path.solve(X, Y))
    with pytest.warns(UserWarning, match="dummy coding"):
        assert_allclose(L0Regressor().fit(table, Y).coef_, [2, 0, -1], atol=0.01)
    table.loc[4, "c"] = np.nan
    with pytest.warns(UserWarning, match="dummy"), pytest.raises(ValueError, match="row 4"):
        l0path.solve(table, Y)
    with pytest.raises(TypeError, match=r"got 'low' at row 0, column 1 \('b'\)"):
        l0path.solve(X.assign(b=pd.Categorical(["low"] * 30)), Y)


@pytest.mark.parametrize("name", ["L0Regressor", "L0RegressorCV"])
def test_a_sparse_frame_stays_sparse(name):
    import pandas as pd
    import scipy.sparse

    model = getattr(l0path.sklearn, name)(method="csbr")
    A = scipy.sparse.random(20_000, 300, 0.002, "csc", random_state=np.random.default_rng(0))
    table = pd.DataFrame.sparse.from_spmatrix(A).add_prefix("x").fillna(0)
    table["x0"] = A[:, [0]].toarray()
    y = A[:, [0, 9]] @ [1, 2] + 0.01 * np.random.default_rng(0).standard_normal(20_000)
    tracemalloc.start()
    chosen = l0path.csbr(table, y).select()
    model.fit(table, y)
    assert_allclose(model.predict(table), chosen.predict(table), atol=0.02)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert chosen.labels == ["x0", "x9"]
    assert peak < 8 * 20_000 * 300 / 3


def test_the_fill_value_of_a_sparse_frame_counts(X, Y):
    import pandas as pd

    assert_same_path(l0path.solve(X.astype(pd.SparseDtype(float, 3)), Y), l0path.solve(X, Y))
    gaps = X.mask(X.index.to_series() == 4).astype(pd.SparseDtype(float, np.nan))
    with pytest.raises(ValueError, match=r"missing value at row 4, column 0 \('a'\)"):
        l0path.solve(gaps, Y)
