"""The default choice, where the error is far below the signal and is not noise."""

import pickle

import numpy as np
import pytest

import l0path

# The derivatives, the first state, and the terms of each equation.
SYSTEMS = {
    "Lorenz": (
        lambda _, v: [10 * (v[1] - v[0]), v[0] * (28 - v[2]) - v[1], v[0] * v[1] - 8 / 3 * v[2]],
        [-8, 8, 27],
        [["x0", "x1"], ["x0", "x1", "x0 x2"], ["x2", "x0 x1"]],
    ),
    "Duffing, barely damped": (
        lambda _, v: [v[1], -0.005 * v[1] - v[0] - v[0] ** 3],
        [1, 0],
        [["x1"], ["x0", "x1", "x0^3"]],
    ),
}
T = np.linspace(0, 1, 2000)
WAVES = np.cos(np.pi * np.outer(T, np.arange(12)))


@pytest.mark.parametrize(("rates", "start", "terms"), SYSTEMS.values(), ids=SYSTEMS)
@pytest.mark.parametrize("edge_order", [1, 2])
def test_the_error_of_finite_differences_buys_no_terms(rates, start, terms, edge_order):
    from scipy.integrate import solve_ivp
    from sklearn.preprocessing import PolynomialFeatures

    times = np.arange(0, 10, 0.002)
    states = solve_ivp(rates, (0, 10), start, "LSODA", times, rtol=1e-12, atol=1e-12).y.T
    library = PolynomialFeatures(3).set_output(transform="pandas").fit_transform(states)
    for y, expected in zip(
        np.gradient(states, 0.002, axis=0, edge_order=edge_order).T, terms, strict=True
    ):
        for search in l0path.solve, l0path.csbr, l0path.exact:
            path = pickle.loads(pickle.dumps(search(library, y)))
            assert path.select().labels == expected


@pytest.mark.parametrize("noise", [0, 1e-7])
def test_tiny_terms_stay_if_they_stand_out_of_white_noise_or_fit_exactly(noise):
    y = WAVES[:, [1, 4, 9]] @ [1, 1e-3, 1e-6] + np.random.default_rng(0).normal(0, noise, 2000)
    assert l0path.solve(WAVES, y).select().support.tolist() == [1, 4, 9]


def test_an_offset_is_no_signal_beside_which_terms_are_small():
    y = 1e4 + WAVES[:, [3, 5]] @ [1, 0.5] + 0.2 * np.cos(40 * np.pi * T)
    assert l0path.solve(WAVES, y).select().support.tolist() == [0, 3, 5]


def test_a_given_noise_or_criterion_is_obeyed():
    path = l0path.solve(WAVES, WAVES[:, 1] + 1e-4 * T**2)
    assert path.select().size == 1
    assert min(path.select("bayes").size, path.select(noise=1e-7).size) > 5


def test_tall_data_get_the_same_choice():
    times = np.linspace(0, 1, 50_000)
    waves = np.cos(np.pi * np.outer(times, np.arange(20)))
    y = waves[:, 1] + 2e-3 * (times**2 + np.cos(50 * np.pi * times))
    assert l0path.solve(waves, y).select().size == 1
