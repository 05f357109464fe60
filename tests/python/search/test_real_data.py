import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import assert_refits, rss_of

import l0path
from benchmarks import events

SERIES = ["well_log_tcpd", "coriell_gm05296", "lai2005_gbm31"]


def excess(real_data, name, search, **options):
    least = np.array(real_data.optima[name]["rss"])
    A, y = real_data.table(name)
    is_series = A.shape[1] < 3
    A = l0path.Jumps(len(y)) if is_series else A
    path = search(A, y, max_size=len(least), fit_intercept=not is_series, **options)
    return np.array([path.at_size(k + 1).rss for k in range(len(least))]) / least - 1


def test_longley_has_the_certified_coefficients(real_data, search):
    last = search(*real_data.table("longley"), fit_intercept=True, min_penalty=0)[-1]
    certified = [15.0618722713733, -0.0358191792925910, -2.02022980381683]
    certified += [-1.03322686717359, -0.0511041056535807, 1829.15146461355]
    assert_allclose(last.coef, certified, rtol=1e-10)
    assert_allclose([last.intercept, last.rss], [-3482258.63459582, 836424.055505915], rtol=1e-10)


def test_filip_is_right_or_exhausted(real_data, search):
    A, y = real_data.table("filip")
    with pytest.warns(UserWarning, match=r"column \d of A would lower the rss.* Centre"):
        path = search(A, y, fit_intercept=True, min_penalty=0)
    assert path.stop_reason == "exhausted"
    assert path.rss[-1] >= 7.95851382172941e-4 * (1 - 1e-7)
    for solution in path:
        assert solution.rss == pytest.approx(
            rss_of(A, y, solution.support, fit_intercept=True), rel=1e-7
        )


def test_hitters_never_beats_the_proven_optimum(real_data, search):
    assert excess(real_data, "hitters", search).min() >= -1e-9


@pytest.mark.parametrize("name", ["gasoline", "cookie"])
def test_spectra_are_fitted_accurately(real_data, search, name):
    A, y = real_data.table(name)
    assert_refits(search(A, y, fit_intercept=True, max_size=30), A, y, fit_intercept=True)


@pytest.mark.parametrize("name", ["diabetes64", "ozone44", "hitters"])
def test_solve_finds_the_proven_optima(real_data, name):
    assert_allclose(excess(real_data, name, l0path.solve), 0, atol=1e-9)


@pytest.mark.parametrize("name", SERIES)
def test_solve_is_optimal_on_series(real_data, name):
    assert_allclose(excess(real_data, name, l0path.solve), 0, atol=1e-9)


@pytest.mark.parametrize("name", ["diabetes64", "ozone44", "hitters", "longley", *SERIES])
def test_exact_proves_the_known_optima(real_data, name):
    def proving(*problem, **options):
        path = l0path.exact(*problem, **options)
        assert path.proven.all()
        return path

    assert_allclose(excess(real_data, name, proving), 0, atol=1e-9)


def test_solve_finds_the_copy_number_changes(real_data):
    _, y = real_data.table("coriell_gm05296")
    path = l0path.solve(l0path.Jumps(len(y)), y, fit_intercept=True, max_size=5)
    assert path[-1].support.tolist() == [1127, 1168, 1251, 1266, 2062]


def test_the_default_finds_recorded_calcium_spikes(real_data):
    known, y = real_data.table("calcium")
    A = l0path.Convolution(0.97 ** np.arange(400), len(y), "causal")
    found = l0path.l0pd(A, y, nonnegative=True).select().support
    assert events.match(np.flatnonzero(known[:, 1]), found, 2) >= 0.9
