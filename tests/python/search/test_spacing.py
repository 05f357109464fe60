"""`min_spacing`, in every fit and search."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import assert_refits, assert_same_path, correlated, rss_of

import l0path
from l0path import datasets


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("form", ["matrix", "jumps"])
def test_exact_agrees_with_brute_force(form, seed):
    matrix, y = correlated(seed, m=13, n=13)
    A, matrix = (matrix, matrix) if form == "matrix" else (l0path.Jumps(13), np.tri(13))
    model = {"fit_intercept": seed % 2 == 1, "weights": np.arange(13) % 5 if seed > 3 else None}
    keep = [6] if seed in (2, 3) else []
    path = l0path.exact(A, y, min_spacing=3, max_size=4, keep=keep, **model)
    for solution in path[1:]:
        allowed = [
            atoms
            for atoms in itertools.combinations(range(13), solution.size)
            if np.all(np.diff(atoms) >= 3) and set(keep) <= set(atoms)
        ]
        assert_allclose(solution.rss, min(rss_of(matrix, y, atoms, **model) for atoms in allowed))
    assert path.proven.all()


@pytest.mark.parametrize("nonnegative", [False, True])
@pytest.mark.parametrize("form", ["convolution", "jumps"])
def test_every_search_keeps_the_distance(search, form, nonnegative):
    A = (
        l0path.Convolution(datasets.gaussian_kernel(2), 1100)
        if form != "jumps"
        else l0path.Jumps(1100)
    )
    y = datasets.sparse_signal(A, 300).y + np.linspace(0, 30, A.shape[0]) * (form == "jumps")
    options = {"min_spacing": 5, "nonnegative": nonnegative, "fit_intercept": True, "keep": [500]}
    path = search(A, y, max_size=140, **options)
    assert min(np.diff(solution.support).min() for solution in path[1:]) == 5
    assert_refits(path[::-40], A.toarray(), y, fit_intercept=True)
    if search is not l0path.solve:
        assert_same_path(path, search(A.toarray(), y, max_size=140, **options))


def test_atoms_that_are_given_must_keep_it_too():
    with pytest.raises(ValueError, match="keep must hold atoms at least min_spacing = 3 apart"):
        l0path.csbr(np.eye(5), np.ones(5), keep=[1, 3], min_spacing=3)
    with pytest.raises(ValueError, match=r"init, with keep, must .* got 1 and 3"):
        l0path.sbr(np.eye(5), np.ones(5), 0.1, keep=[1], init=[3], min_spacing=3)


def test_a_proof_goes_on_where_no_atom_can_enter():
    path = l0path.exact(l0path.Jumps(6), [1, 3, 4, 3, 2, 0], min_spacing=5, max_size=2)
    assert path.at_size(2).rss == pytest.approx(5.2)


def test_a_kept_constant_atom_keeps_its_distance():
    path = l0path.exact(l0path.Jumps(3), [1, 2, 2], keep=[0], min_spacing=2)
    assert path[-1].support.tolist() == [0, 2]
