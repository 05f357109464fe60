"""Every dictionary, under every option, gives the path of its dense matrix."""

import itertools
import pickle

import numpy as np
import optional
import pytest
from numpy.testing import assert_allclose
from oracles import assert_refits, assert_same_path, rss_of

import l0path
from l0path import Convolution, Jumps, Splines

KERNEL = np.array([0.3, 1.0, 0.8, 0.45, -0.2, 0.1])
MODES = ["full", "same", "valid", "causal"]


def convolution_matrix(kernel, n, mode, step):
    if mode == "causal":
        return np.array([np.convolve(e, kernel)[:n:step] for e in np.eye(n)]).T
    return np.array([np.convolve(e, kernel, mode)[::step] for e in np.eye(n)]).T


def spline_matrix(m, degree):
    ahead = np.subtract.outer(np.arange(m), np.arange(m))
    return np.hstack([(ahead >= 0) * ahead**p for p in range(degree + 1)]).astype(float)


def structured(random):
    for mode, step in itertools.product(MODES, [1, 2]):
        yield (
            f"{mode}/{step}",
            Convolution(KERNEL, 70, mode, step),
            convolution_matrix(KERNEL, 70, mode, step),
        )
    for mode in "same", "valid":
        long = 5 + random.standard_normal(70)
        yield f"long {mode}", Convolution(long, 25, mode), convolution_matrix(long, 25, mode, 1)
    yield "jumps", Jumps(60), spline_matrix(60, 0)
    for degree in 1, 2:
        yield f"splines {degree}", Splines(60, degree), spline_matrix(60, degree)


RANDOM = np.random.default_rng(0)
STRUCTURED = {name: pair for name, *pair in structured(RANDOM)}
SCATTERED = RANDOM.standard_normal((50, 40)) * (RANDOM.random((50, 40)) < 0.25)
SCATTERED[:, 7], SCATTERED[:, 9] = 0, 1000 + RANDOM.standard_normal(50)
BLUR = RANDOM.random((3, 3))
FORMS = {
    "rows": np.ascontiguousarray,
    "sparse": optional.csr_array,
    "scipy operator": optional.aslinearoperator,
}


def with_its_matrix(name):
    if name == "pylops blur":
        import pylops

        blur = pylops.signalprocessing.Convolve2D((8, 9), BLUR, offset=(1, 1))
        return blur, blur.todense()
    return STRUCTURED.get(name) or (FORMS[name](SCATTERED), SCATTERED)


@pytest.mark.parametrize("name", [*STRUCTURED, *FORMS, "pylops blur"])
def test_conformance(search, name):
    dictionary, matrix = with_its_matrix(name)
    matrix = np.asfortranarray(matrix)
    m, n = matrix.shape
    random = np.random.default_rng(1)
    x = np.zeros(n)
    x[random.choice(np.arange(12, n - 8), 5, replace=False)] = random.uniform(1, 2, 5)
    y = matrix @ (
        x / np.maximum(np.linalg.norm(matrix, axis=0), 1)
    ) + 0.02 * random.standard_normal(m)
    uneven = random.uniform(0.5, 2, m) * (np.arange(m) % 11 != 5)
    switches = itertools.product([False, True], [None, uneven], [(), (11, 20)], [False, True])
    for fit_intercept, weights, keep, nonnegative in switches:
        model = {"fit_intercept": fit_intercept, "weights": weights}
        options = {"max_size": 7, "keep": keep, "nonnegative": nonnegative, **model}
        path = search(dictionary, y, **options)
        assert_same_path(path, search(matrix, y, **options))
        assert_refits(path, matrix, y, **model)
        assert_allclose(path[-1].predict(dictionary), path[-1].predict(matrix), atol=1e-10)
        del options["max_size"]
        single = [l0path.sbr(A, y, 0.01, **options).support.tolist() for A in (dictionary, matrix)]
        assert single[0] == single[1]


@pytest.mark.parametrize("name", STRUCTURED)
def test_structured_dictionaries_are_their_matrices(name):
    dictionary, matrix = STRUCTURED[name]
    X = np.random.default_rng(0).standard_normal((matrix.shape[1], 3))
    assert dictionary.shape == matrix.shape
    assert_allclose(pickle.loads(pickle.dumps(dictionary)).toarray(), matrix, atol=1e-14)
    assert_allclose(dictionary @ X, matrix @ X, atol=1e-9)


@pytest.mark.parametrize("mode", MODES)
def test_the_core_agrees_with_numpy_on_every_small_convolution(mode):
    random = np.random.default_rng(0)
    for taps, n, step in itertools.product(range(1, 7), range(1, 7), [1, 2, 3, 50]):
        kernel = random.uniform(1, 2, taps)
        matrix = convolution_matrix(kernel, n, mode, step)
        y = random.standard_normal(len(matrix))
        assert_refits(l0path.solve(Convolution(kernel, n, mode, step), y), matrix, y)


@pytest.mark.parametrize(
    ("mode", "y"),
    [("full", [0, 0, 1, 2, 3, 4, 0, 0, 0]), ("same", [0, 1, 2, 3, 4, 0]), ("valid", [2, 3, 4])],
)
def test_kernel_convention(search, mode, y):
    A = Convolution([1, 2, 3, 4], 6, mode)
    assert (A @ np.eye(6)[2]).tolist() == y
    assert_allclose(search(A, y)[-1].coef, np.eye(6)[2])


def test_a_kernel_of_thousands_of_taps():
    A = Convolution(0.999 ** np.arange(4000), 20_000, "causal")
    x = np.zeros(20_000)
    x[[100, 9000, 9100, 19_000]] = [1, 2, 1, 3]
    assert_allclose(l0path.solve(A, A @ x + 5, fit_intercept=True)[-1].coef, x, atol=1e-9)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "bsr", "dia"])
@pytest.mark.parametrize("kind", ["matrix", "array"])
def test_every_sparse_format(layout, kind):
    import scipy.sparse

    matrix = convolution_matrix([1, 3, 2], 20, "full", 1).astype(np.int8)
    y = np.random.default_rng(0).standard_normal(22)
    A = getattr(scipy.sparse, f"{layout}_{kind}")(matrix)
    assert_same_path(l0path.solve(A, y), l0path.solve(matrix, y))


def test_repeated_and_unsorted_sparse_entries_are_summed_in_a_copy():
    import scipy.sparse

    A = scipy.sparse.csc_array(([1.0, 2.0, 3.0], [2, 0, 2], [0, 3]), shape=(3, 1))
    assert_allclose(l0path.csbr(A, [2, 0, 4])[-1].coef, [1])
    assert A.indices.tolist() == [2, 0, 2]


def test_a_huge_sparse_matrix_stays_sparse_with_an_intercept():
    import scipy.sparse

    A = scipy.sparse.eye_array(300_000, 400_000)
    y = 7 + 3 * (np.arange(300_000) == 1234)
    last = l0path.csbr(A, y, fit_intercept=True)[-1]
    assert last.support.tolist() == [1234]
    assert_allclose([*last.values, last.intercept], [3, 7])


@pytest.mark.parametrize("m", [300, 3000, 30_000])
def test_quadratic_splines_stay_honest_at_any_length(search, m):
    t = np.arange(m) / m
    y = np.sin(9 * t) + np.abs(t - 0.4) + 1e-4 * np.random.default_rng(0).standard_normal(m)
    options = {"time_limit": 1} if search is l0path.solve else {}
    for solution in search(Splines(m, 2), y, max_size=20, **options)[::3]:
        ahead = np.subtract.outer(np.arange(m), solution.support % m).astype(float)
        atoms = (ahead >= 0) * ahead ** (solution.support // m)
        assert solution.rss == pytest.approx(rss_of(atoms, y, range(solution.size)), rel=1e-7)


def operator(matvec, rmatvec):
    from scipy.sparse.linalg import LinearOperator

    return LinearOperator((4, 4), matvec=matvec, rmatvec=rmatvec, dtype=float)


def test_a_wrong_adjoint_is_reported():
    with pytest.raises(ValueError, match="rmatvec must be the adjoint"):
        l0path.csbr(operator(np.cumsum, np.cumsum), np.ones(4))


def test_an_operator_must_return_numbers():
    with pytest.raises(ValueError, match=r"result of A\.matvec must be finite"):
        l0path.csbr(operator(lambda x: x * np.nan, np.copy), np.ones(4))
    with pytest.raises(TypeError, match=r"result of A\.matvec must hold real numbers"):
        l0path.csbr(operator(np.fft.fft, np.fft.ifft), np.ones(4))


@pytest.mark.parametrize("calls", [0, 2, 6])
@pytest.mark.parametrize("kind", [KeyError, ValueError])
def test_an_operators_exception_arrives_intact(search, calls, kind):
    error, counter = kind("broken"), itertools.count()

    def matvec(x):
        if next(counter) >= calls:
            raise error
        return x

    with pytest.raises(kind) as caught:
        search(operator(matvec, np.copy), [1, 2, 3, 4])
    assert caught.value is error
    counter = itertools.count()
    with pytest.raises(kind) as caught:
        l0path.batch(search, operator(matvec, np.copy), np.ones((4, 2)))
    assert caught.value is error
