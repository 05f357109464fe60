"""Any container, as any argument of any call, gives what plain arrays give."""

import importlib
import inspect
import pickle
import typing

import numpy as np
import optional
import pytest
from numpy.testing import assert_allclose

import l0path

M = 48
RANDOM = np.random.default_rng(0)
T = np.arange(M) / 2
A = RANDOM.normal(size=(M, 5))
NOISE = 0.05 * RANDOM.normal(size=(M, 2))
W = RANDOM.uniform(0.5, 2, M)
Z = RANDOM.normal(size=(M, 2))
Y = A[:, [1, 3]] @ [[2, 1], [-3, 1]] + NOISE
STEPS = (T[:, None] >= 10) + NOISE
TAPS = np.exp(-np.arange(12) / 2)
PULSE = np.convolve(T == 8, TAPS)[:M] + NOISE[:, 0]
BUMP = np.exp(-(((T - 12) / 2) ** 2)) + NOISE[:, 0]


def astropy(module):
    return importlib.import_module(f"astropy.{module}")


def in_pandas(a, **options):
    return (optional.pd.Series if a.ndim == 1 else optional.pd.DataFrame)(a, **options)


def by_column(column, table):
    """A container that is a column for a vector, and a table of such columns for a matrix."""
    return lambda a: (
        column(a) if a.ndim == 1 else table({f"c{j}": column(c) for j, c in enumerate(a.T)})
    )


def with_nulls(a):
    return optional.pa.array(a, from_pandas=True)


def masked(a):
    """What lies under a mask must never be read."""
    return np.ma.array(np.nan_to_num(a, nan=1e6), mask=np.isnan(a))


in_polars = by_column(
    lambda a: optional.pl.Series(a, nan_to_null=True), lambda c: optional.pl.DataFrame(c)
)
CONTAINERS = {
    "list": np.ndarray.tolist,
    "masked": masked,
    "masked rows": lambda a: list(masked(a)),
    "pandas": in_pandas,
    "nullable": lambda a: in_pandas(a, dtype="Float64"),
    "pandas on arrow": lambda a: in_pandas(a, dtype="float64[pyarrow]"),
    "pandas objects": lambda a: in_pandas(a, dtype=object),
    "polars": in_polars,
    "arrow": by_column(with_nulls, lambda columns: optional.pa.table(columns)),
    "xarray": lambda a: optional.xr.DataArray(a),
    "lazy xarray": lambda a: optional.xr.DataArray(a).chunk(20),
    "dask": lambda a: optional.da.from_array(masked(a), chunks=20),
    "dask frame": lambda a: optional.dd.from_pandas(in_pandas(a), npartitions=3),
    "quantity": lambda a: a * astropy("units").nm,
    "astropy mask": lambda a: astropy("utils.masked").Masked(masked(a).data, np.isnan(a)),
    "astropy table": by_column(
        lambda a: astropy("table").MaskedColumn(masked(a)), lambda c: astropy("table").Table(c)
    ),
    "narwhals": lambda a: importlib.import_module("narwhals").from_native(
        in_polars(a), allow_series=True
    ),
}


def with_gap(a):
    a = a.copy()
    a[5] = np.nan
    return a


def search(A, y, **model):
    best = l0path.solve(A, y, **model).select()
    return best.coef, best.predict(A, model["covariates"]), best.summary(A, y, **model)["rise"]


def regressor(X, y, sample_weight):
    model = l0path.sklearn.L0Regressor().fit(X, y, sample_weight)
    return model.coef_, model.predict(X), model.score(X, y, sample_weight)


def validated(X, y, groups):
    cv = importlib.import_module("sklearn.model_selection").GroupKFold(3)
    return (l0path.sklearn.L0RegressorCV(cv=cv).fit(X, y, groups=groups).mse_path_,)


def coder(dictionary, X):
    model = l0path.sklearn.L0Coder(dictionary, size=2)
    return (model.fit_transform(X),)


def segment(y, x, **options):
    fit = l0path.segment(y, x, **options)
    return fit.locations, fit.fitted, fit.predict(x)


NO_WEIGHT = W * (np.arange(M) != 5)
CALLS = [
    (search, {"A": A, "y": with_gap(Y[:, 0]), "weights": NO_WEIGHT, "covariates": Z}),
    (lambda **a: [p.rss for p in l0path.batch(l0path.csbr, **a)], {"A": A, "Y": Y, "weights": W}),
    (lambda **a: [l0path.encode(size=2, **a).coef], {"A": A, "Y": Y, "weights": W}),
    (lambda **a: [l0path.reference.csbr(**a).rss], {"A": A, "y": Y[:, 0], "covariates": Z}),
    (lambda **a: [l0path.exact(A, Y[:, 0], **a).rss], {"groups": np.array([0.0, 0, 1, 1, 2])}),
    (lambda kernel, x: [l0path.Convolution(kernel, M) @ x], {"kernel": TAPS, "x": Y}),
    (segment, {"y": with_gap(STEPS[:, 0]), "x": T, "weights": W}),
    (segment, {"y": with_gap(STEPS), "x": T, "noise": np.array([0.05, 0.1])}),
    (lambda **a: [l0path.deconvolve(**a).fitted], {"y": with_gap(PULSE), "kernel": TAPS, "x": T}),
    (lambda **a: [l0path.peaks(shape="gaussian", **a).areas], {"y": with_gap(BUMP), "x": T}),
    (regressor, {"X": A, "y": with_gap(Y[:, 0]), "sample_weight": NO_WEIGHT}),
    (validated, {"X": A, "y": Y[:, 0], "groups": T // 4}),
    (coder, {"dictionary": A.T, "X": Y.T}),
]


@pytest.mark.parametrize("container", CONTAINERS)
def test_drawn_arguments_in_a_container_give_the_plain_result(container):
    random = np.random.default_rng(list(CONTAINERS).index(container))
    for call, plain in CALLS:
        drawn = random.choice(list(plain), random.integers(1, len(plain) + 1), replace=False)
        held = {str(name): CONTAINERS[container](plain[name]) for name in drawn}
        for found, expected in zip(call(**plain | held), call(**plain), strict=True):
            assert_allclose(found, expected, rtol=1e-9, err_msg=f"{call} {drawn}")


def test_sparse_arrays_serve_as_any_table():
    sparse = optional.sparse.csr_array
    found = search(sparse(A), sparse(Y[:, :1]), weights=W, covariates=sparse(Z))
    for mine, expected in zip(found, search(A, Y[:, 0], weights=W, covariates=Z), strict=True):
        assert_allclose(mine, expected)


def labelled(kind, table, order):
    frame = in_pandas(table).iloc[order]
    if kind == "xarray":
        return optional.xr.DataArray(frame.to_numpy(), {"dim_0": frame.index.to_numpy()})
    if kind == "narwhals":
        return importlib.import_module("narwhals").from_native(frame, allow_series=True)
    return optional.dd.from_pandas(frame, npartitions=3, sort=False) if kind == "dask" else frame


@pytest.mark.parametrize("rows", [60, 400])
@pytest.mark.parametrize("second", ["pandas", "xarray", "dask", "narwhals"])
@pytest.mark.parametrize("first", ["pandas", "xarray", "dask"])
def test_rows_in_another_order_are_refused(first, second, rows):
    table, forward = np.random.default_rng(0).normal(size=(rows, 3)), np.arange(rows)
    A, y = labelled(first, table, forward), labelled(second, table[:, 1], forward[::-1])
    for call in l0path.solve, l0path.segment:
        with pytest.raises(ValueError, match="same labels in another order"):
            call(A, y)
    assert l0path.solve(A, labelled(second, table[:, 1], forward))[1].support.tolist() == [1]


def test_encode_pairs_the_rows_of_a_shuffled_frame():
    frame = in_pandas(np.c_[A, Y, np.arange(M) % 5], columns=[*"abcdeyz", "chunks"])
    mixed = optional.dd.from_pandas(frame, npartitions=6).shuffle("chunks")
    codes = l0path.encode(mixed[[*"abcde", "chunks"]], mixed[["y", "z"]], size=2)
    assert_allclose(codes.rss, l0path.encode(A, Y, size=2).rss)


def test_encode_counts_the_rows_of_a_dask_array():
    lazy = optional.dd.from_pandas(in_pandas(Y), npartitions=2).values
    assert_allclose(l0path.encode(A, lazy, size=2).coef, l0path.encode(A, Y, size=2).coef)


@pytest.mark.parametrize("container", ["pandas", "polars", "arrow", "xarray", "narwhals"])
def test_labels_and_masks_of_columns_are_plain_objects(container):
    hold = {"arrow": lambda a: optional.pa.chunked_array([a]), "polars": optional.pl.Series}
    convert = hold.get(container, CONTAINERS[container])
    groups, keep = convert(np.array(list("pqqrs"))), convert(np.arange(5) == 4)
    assert l0path.solve(A, Y[:, 0], groups=groups, keep=keep).select().groups == ["q", "r", "s"]


def test_a_complex_frame_may_have_real_columns():
    frame = in_pandas(A * 1j).assign(on=T > 5)
    assert l0path.solve(frame, Y[:, 0]).select().support.tolist() == [1, 3]


@pytest.mark.parametrize("container", ["xarray", "narwhals", "arrow", "frame", "text"])
def test_a_time_zone_is_kept(container):
    hours = optional.pd.date_range("2021-06-01", periods=M, freq="h", tz="Asia/Tokyo")
    x = {
        "xarray": lambda: optional.xr.DataArray(T, {"time": hours})["time"],
        "narwhals": lambda: importlib.import_module("narwhals").from_native(
            hours.to_series(), series_only=True
        ),
        "arrow": lambda: optional.pa.array(hours),
        "frame": hours.to_frame,
        "text": lambda: list(hours.strftime("%F %T+09")),
    }[container]()
    (location,) = l0path.segment(STEPS[:, 0], x).locations
    assert (location, location.utcoffset()) == (hours[20], hours[20].utcoffset())


def test_masked_dates_are_empty_rows_in_their_own_unit():
    x = np.ma.array(np.arange(M).astype("M8[D]"), mask=np.arange(M) == 5)
    fit = l0path.segment(with_gap(STEPS[:, 0]), x)
    assert (fit.x.dtype, np.isnat(fit.x).nonzero()[0].tolist()) == (x.dtype, [5])


def test_a_prediction_converts_to_the_units_of_the_fit():
    units = astropy("units")
    fit = pickle.loads(pickle.dumps(l0path.segment(STEPS[:, 0], T * units.nm)))
    assert_allclose(fit.predict((T + 0.1) / 1000 * units.um), fit.fitted)
    with pytest.raises(ValueError, match="x must have the units of the fit"):
        fit.predict(T * units.s)
    best = l0path.solve(A * units.m, Y[:, 0], covariates=Z * units.s).select()
    assert_allclose(best.predict(100 * A * units.cm, Z / 60 * units.min), best.predict(A, Z))
    in_metres, in_km = (astropy("table").QTable(list(A.T * unit)) for unit in (units.m, units.km))
    model = l0path.sklearn.L0Regressor(fit_intercept=False).fit(in_metres, Y[:, 0])
    assert_allclose(model.predict(in_km), 1000 * model.predict(in_metres))


def test_only_an_ordered_side_coordinate_stands_for_x():
    y = optional.xr.DataArray(STEPS[:, 0], dims="shot", coords={"heat": ("shot", W)})
    with pytest.warns(UserWarning, match="'heat' would reorder"):
        assert l0path.segment(y).locations.tolist() == [20]
    assert l0path.segment(y.assign_coords(delay=("shot", T))).locations.tolist() == [10]


def test_an_operator_may_be_linear_over_the_reals_only():
    import pylops

    operator = pylops.signalprocessing.FFT(64, real=True, dtype="float64").H
    tones = np.zeros(33, complex)
    tones[[3, 9]] = 1, 2j
    fit = l0path.solve(operator, (operator @ tones).real, max_size=2)[-1]
    assert_allclose(fit.coef, tones, atol=1e-9)
    assert_allclose(fit.predict(operator), (operator @ tones).real, atol=1e-9)


def test_public_classes_show_their_source_and_types():
    classes = [own for own in map(vars(l0path).get, l0path.__all__) if isinstance(own, type)]
    classes.remove(l0path.ModelWarning)
    assert len(classes) == 13
    for own in classes:
        assert f"class {own.__name__}" in inspect.getsource(own)
        assert typing.get_type_hints(own)
        for _, method in inspect.getmembers(own, inspect.isfunction):
            typing.get_type_hints(method)
        for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
            stored = pickle.dumps(own, protocol)
            assert b"l0path." not in stored
            assert pickle.loads(stored) is own
