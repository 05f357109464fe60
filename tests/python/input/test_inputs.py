"""Every form of array is read alike, and bad input gets an error that says what is wrong."""

import copy
import tracemalloc

import numpy as np
import optional
import pytest
from oracles import assert_same_path

import l0path
from l0path import Convolution, Jumps, Splines

RANDOM = np.random.default_rng(0)
A = RANDOM.integers(90, 120, (12, 5)).astype(float)
Y = RANDOM.integers(90, 120, 12).astype(float)


def read_only(array):
    array = array.copy()
    array.setflags(write=False)
    return array


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


def labelled(dtype):
    return lambda array: (optional.pd.DataFrame if array.ndim == 2 else optional.pd.Series)(
        array
    ).astype(dtype)


FORMS = {
    "list": np.ndarray.tolist,
    "int8": lambda array: array.astype(np.int8),
    "float32": lambda array: array.astype(np.float32),
    "big-endian": lambda array: array.astype(">f8"),
    "object": lambda array: array.astype(object),
    "read-only": read_only,
    "unaligned": unaligned,
    "fortran": np.asfortranarray,
    "reversed": lambda array: array[::-1].copy()[::-1],
    "strided": lambda array: np.repeat(array, 3, axis=-1)[..., ::3],
    "matrix": lambda array: array.reshape(12, -1).view(np.matrix),
    "column": lambda array: array.reshape(12, -1),
    "masked": np.ma.masked_invalid,
    "pandas": labelled(float),
    "nullable": labelled("Int64"),
    "nullable float": labelled("Float32"),
}


@pytest.mark.parametrize("form", FORMS)
def test_array_forms(search, form):
    given = [FORMS[form](array) for array in (A, Y, Y)]
    before = copy.deepcopy(given)
    assert_same_path(search(*given[:2], weights=given[2]), search(A, Y, weights=Y))
    assert all(np.array_equal(now, then) for now, then in zip(given, before, strict=True))


def test_bool_and_memory_mapped_arrays(tmp_path):
    np.save(tmp_path / "A.npy", A)
    assert l0path.solve(np.load(tmp_path / "A.npy", mmap_mode="r"), Y) == l0path.solve(A, Y)
    assert l0path.solve(A > 100, Y > 100) == l0path.solve(1.0 * (A > 100), 1.0 * (Y > 100))


@pytest.mark.parametrize("order", "CF")
def test_float64_is_read_in_place(order):
    big = np.asarray(RANDOM.standard_normal((1000, 1000)), order=order)
    tracemalloc.start()
    l0path.csbr(big, big[:, 0] + big[:, 1], fit_intercept=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < big.nbytes / 20


def spoiled(array, value, index):
    array = array.astype(type(value) if isinstance(value, float | complex) else object)
    array[index] = value
    return array


def frame(value, dtype=object):
    import pandas as pd

    return pd.DataFrame(spoiled(A, value, (3, 2)), columns=list("abcde")).astype({"c": dtype})


# A change that needs an optional package is a function.
BAD_CALLS = [
    ({"A": spoiled(A, np.nan, (3, 2))}, "A must be finite, got NaN.* row 3, column 2"),
    ({"A": np.asfortranarray(spoiled(A, -np.inf, (3, 2)))}, "A must be finite, got -inf at row 3"),
    (
        {"A": spoiled(A, np.inf, (3, 2)), "fit_intercept": True},
        "A must be finite, got inf at row 3",
    ),
    ({"A": spoiled(A, np.nan, (1, 2)), "weights": np.arange(12)}, "A must be finite.* row 1"),
    (
        lambda: {"A": optional.csr_array(spoiled(A, np.nan, (3, 2)))},
        "A must be finite.* row 3, column 2",
    ),
    (
        lambda: {"A": optional.csr_array(spoiled(A, complex(0, np.inf), (3, 2)))},
        "finite.* row 3, column 2",
    ),
    ({"A": np.ma.masked_array(A, np.arange(60) == 17)}, "A must be finite.* row 3, column 2"),
    (lambda: {"A": frame(optional.pd.NA, "Float64")}, r"missing value at row 3, column 2 \('c'\)"),
    (lambda: {"A": frame("7")}, r"A must hold real numbers, got '7' at row 3, column 2 \('c'\)"),
    (
        {"A": spoiled(A, "7", (3, 2)).tolist()},
        "A must hold real numbers, got '7' at row 3, column 2",
    ),
    (
        {"A": spoiled(A, complex(0, np.inf), (3, 2))},
        "A must be finite, got infj at row 3, column 2",
    ),
    ({"A": A.astype("datetime64[s]")}, "A must hold real numbers"),
    ({"A": [[1, 2], [3]]}, "A must be a rectangular array"),
    ({"A": None}, "A must be an array of real numbers, got None"),
    ({"A": A[:, 0]}, r"A must be two-dimensional, got shape \(12,\)"),
    ({"A": A[:0], "y": Y[:0]}, r"A must have at least one row.*\(0, 5\)"),
    ({"A": A * 1e300}, "A must be finite and at most 1e290"),
    ({"y": spoiled(Y, np.inf, 4)}, "y must be finite, got inf at index 4"),
    ({"y": spoiled(Y, None, 4)}, "y must be finite.* index 4"),
    ({"y": Y[:5]}, "y must have one entry for each of the 12 rows of A, got 5"),
    ({"y": A}, r"y must be one-dimensional, got shape \(12, 5\).*batch"),
    ({"y": Y * 1e200}, "y must have a .*norm between"),
    ({"y": Y * 1e-200}, "y must have a .*norm between"),
    ({"y": spoiled(Y, 10**400, 4)}, "y must be finite, got inf at index 4"),
    ({"min_penalty": 10**400}, "min_penalty must fit a float64"),
    ({"max_size": 2.5}, "max_size must be an integer, got 2.5"),
    ({"max_size": True}, "max_size must be an integer, got True"),
    ({"max_size": -1}, "max_size must be at least 0, got -1"),
    ({"max_size": 1, "keep": [0, 1]}, "max_size must be at least 2.* keep, got 1"),
    ({"min_penalty": -1}, "min_penalty must be at least 0, got -1"),
    ({"min_rss": np.nan}, "min_rss must be at least 0, got nan"),
    ({"time_limit": "1"}, "time_limit must be a real number, got '1'"),
    ({"keep": [5]}, "keep must be from 0 to 4, got 5"),
    ({"keep": [-1]}, "keep must be from 0 to 4, got -1"),
    ({"keep": [1, 1]}, "keep must not repeat an index, got 1 twice"),
    ({"keep": 1}, "keep must be a sequence of atom indices, got 1"),
    ({"keep": np.array([True, False])}, "as a mask, have an entry for each of the 5 columns"),
    ({"weights": -np.arange(12)}, "weights must be at least 0, got -1.0 at index 1"),
    ({"weights": np.zeros(12)}, "weights must have a positive entry"),
    ({"weights": [1, 2]}, "weights must have one entry for each of the 12 rows"),
    ({"fit_intercept": "no"}, "fit_intercept must be True or False, got 'no'"),
]


@pytest.mark.parametrize(("change", "text"), BAD_CALLS, ids=range(len(BAD_CALLS)))
def test_bad_calls(search, change, text):
    change = change() if callable(change) else change
    with pytest.raises((ValueError, TypeError), match=text):
        search(**{"A": A, "y": Y, **change})


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: l0path.sbr(A, Y, -1), "penalty must be finite and at least 0, got -1"),
        (lambda: l0path.sbr(A, Y, np.nan), "penalty must be finite and at least 0, got nan"),
        (lambda: l0path.sbr(A, Y, 1, init=[9]), "init must be from 0 to 4, got 9"),
        (lambda: l0path.solve(A, Y, width=0), "width must be at least 1, got 0"),
        (lambda: l0path.csbr(A, Y).select("cp"), "criterion must be one of .*'ebic'.* got 'cp'"),
        (lambda: l0path.csbr(A, Y)[1].predict(A[:, :3]), "A must have the 5 columns .* got 3"),
        (lambda: Convolution([], 4), "kernel must have at least one tap"),
        (lambda: Convolution([1, np.nan], 4), "kernel must be finite.* index 1"),
        (lambda: Convolution([1], 4, "wrap"), "mode must be one of .* got 'wrap'"),
        (lambda: Convolution([1], 4, step=0), "step must be at least 1, got 0"),
        (lambda: Jumps(0), "m must be at least 1, got 0"),
        (lambda: Splines(5, -1), "degree must be from 0 to 10, got -1"),
        (lambda: Jumps(3) @ [1, 2], r"x must have shape \(3,\).* got \(2,\)"),
        (lambda: l0path.datasets.scenario("K"), "name must be one of"),
    ],
)
def test_other_bad_arguments(call, text):
    with pytest.raises(ValueError, match=text):
        call()


def test_a_malformed_sparse_matrix_is_refused():
    import scipy.sparse

    broken = scipy.sparse.csc_array(np.eye(3))
    broken.indices[0] = 99
    with pytest.raises(ValueError, match="A must be a well-formed sparse matrix"):
        l0path.csbr(broken, np.ones(3))


def test_a_kernel_longer_than_the_trace():
    with pytest.raises(
        ValueError, match=r'9 rows of A, got 5.* For 5 rows.* to 9 and use mode="valid"'
    ):
        l0path.solve(Convolution(np.ones(9), 5, "same"), np.ones(5))
    assert Convolution(np.ones(9), 5, "valid").shape == (5, 5)
