"""Uses every public name, argument and field of commit 3029651. It is never edited."""

import contextlib
import dataclasses
import io
import math
import pathlib
import pickle
from concurrent.futures import ThreadPoolExecutor

import matplotlib.figure
import numpy as np
import pandas as pd
import scipy.sparse
import scipy.sparse.linalg
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.model_selection import GroupKFold

import l0path
import l0path.datasets
import l0path.reference
from l0path.sklearn import L0Regressor, L0RegressorCV

RANDOM = np.random.default_rng(0)
X = RANDOM.standard_normal((60, 8))
Y = 3 + X[:, [1, 4, 6]] @ [4, 2, 1] + 0.01 * RANDOM.standard_normal(60)
FRAME = pd.DataFrame(X, columns=list("abcdefgh"))
WEIGHTS = 1.0 + np.arange(60) % 2
MODEL = {"fit_intercept": True, "weights": WEIGHTS, "keep": [1]}
RULES = {"max_size": 6, "min_penalty": 1e-9, "min_rss": 1e-9}
TRUTH = [1, 4, 6]


def raises(kind, call):
    try:
        call()
    except kind:
        return True
    return False


def axes():
    return matplotlib.figure.Figure().add_subplot()


def use_solution(solution):
    assert isinstance(solution, l0path.Solution)
    assert (solution.support.tolist(), solution.size, solution.n_atoms) == (TRUTH, 3, 8)
    assert (solution.labels, solution.atom_names) == (["b", "e", "g"], tuple("abcdefgh"))
    assert_allclose([*solution.values, solution.intercept], [4, 2, 1, 3], atol=0.01)
    assert_allclose(solution.coef[TRUTH], solution.values)
    assert_allclose(WEIGHTS @ (Y - solution.predict(A=FRAME)) ** 2, solution.rss)
    assert "b, e, g" in repr(solution)
    assert pickle.loads(pickle.dumps(solution)) == solution


def use_path(path):
    assert isinstance(path, l0path.Path)
    assert (path.n_samples, path.n_atoms, path.fit_intercept) == (60, 8, True)
    assert (path.atom_names, path.stop_reason) == (tuple("abcdefgh"), "max_size")
    assert path.sizes.tolist() == [s.size for s in path]
    assert (path.sizes[:3].tolist(), path.sizes[-1]) == ([1, 2, 3], 6)
    assert path.rss.tolist() == [s.rss for s in reversed(path)][::-1]
    assert len(path.breakpoints) == len(path) == len(path.scores())
    best = path[2]
    use_solution(best)
    assert best in path
    assert (path.index(best), path.count(best), path[2:3], path[-1].size) == (2, 1, [best], 6)
    assert path.at_penalty(penalty=1) == path.at_size(size=3) == path.at_rss(rss=1) == best
    assert path.select() == path.select(criterion="ebic") == best
    for criterion in "ebic", "bic", "mdl", "mdlc", "aic", "hq":
        assert np.argmin(path.scores(criterion=criterion)) >= 2
    assert_allclose(path.scores("aic"), 60 * np.log(path.rss) + 2 * (path.sizes + 1))
    table = path.to_frame()
    assert {"size", "rss", "breakpoint", "ebic", "intercept", "support", "values"} <= set(table)
    assert_allclose(table["ebic"], path.scores("ebic"))
    assert (table["support"][2], table["values"][2]) == (best.labels, best.values.tolist())
    assert f"Path of {len(path)} solutions" in repr(path)
    assert pickle.loads(pickle.dumps(path)) == path
    assert dataclasses.replace(path, atom_names=None)[2].labels == TRUTH
    stats = path.stats
    assert isinstance(stats, l0path.Stats)
    assert min(stats.explorations, stats.seconds) > 0
    assert min(stats.insertions, stats.removals, stats.gram_columns) >= 0


def use_searches():
    native = {"time_limit": 1e6, "nonnegative": False, "progress": True}
    use_path(l0path.solve(A=FRAME, y=Y, width=2, **RULES, **MODEL, **native))
    for search in l0path.csbr, l0path.l0pd:
        use_path(search(A=FRAME, y=Y, **RULES, **MODEL, **native))
    for search in l0path.reference.csbr, l0path.reference.l0pd:
        use_path(search(A=FRAME, y=Y, **RULES, **MODEL))
    use_solution(l0path.sbr(A=FRAME, y=Y, penalty=1, init=[0], nonnegative=True, **MODEL))
    use_solution(l0path.reference.sbr(A=FRAME, y=Y, penalty=1, init=[0], **MODEL))
    for A in X.tolist(), scipy.sparse.csr_array(X), scipy.sparse.linalg.aslinearoperator(X):
        assert l0path.solve(A, Y, fit_intercept=True).select().support.tolist() == TRUTH
    assert raises(ValueError, lambda: l0path.solve(X, Y, max_size=-1))
    assert raises(TypeError, lambda: l0path.solve(X, Y, max_size=1.5))


def use_batch():
    signals = np.column_stack([Y, Y])
    for path in l0path.batch(
        method=l0path.solve, A=FRAME, Y=signals, n_jobs=2, progress=True, width=1, **RULES, **MODEL
    ):
        use_path(path)
    with ThreadPoolExecutor(2) as pool:
        use_solution(l0path.batch(l0path.sbr, FRAME, signals, executor=pool, penalty=1, **MODEL)[1])


def use_plain_results():
    solution = l0path.Solution(np.array([1]), np.array([2.0]), 0.5, 1.0, 2, ("a", "b"))
    assert solution == l0path.Solution(
        support=np.array([1]),
        values=np.array([2.0]),
        intercept=0.5,
        rss=1.0,
        n_atoms=2,
        atom_names=("a", "b"),
    )
    assert solution.predict([[0, 1]]).tolist() == [2.5]
    assert l0path.Stats(1, 2, 3, 4, 5.0) == l0path.Stats(
        explorations=1, insertions=2, removals=3, gram_columns=4, seconds=5.0
    )


def use_dictionaries():
    for mode, rows in ("full", 4), ("same", 3), ("valid", 2), ("causal", 3):
        A = l0path.Convolution(kernel=[1, 2, 3], n=6, mode=mode, step=2)
        assert (list(A.kernel), A.n, A.mode, A.step, A.shape) == ([1, 2, 3], 6, mode, 2, (rows, 6))
        assert_allclose(A @ np.eye(6), A.toarray())
    splines, jumps = l0path.Splines(m=4, degree=1), l0path.Jumps(m=4)
    assert (splines.m, splines.degree, splines.shape) == (4, 1, (4, 8))
    assert (jumps.m, jumps.degree, jumps.shape) == (4, 0, (4, 4))
    assert isinstance(jumps, l0path.Splines)
    assert {jumps: 1}[l0path.Jumps(4)] == 1
    assert_allclose(splines.toarray()[:, :4], jumps @ np.eye(4))


def use_plots():
    A, y = l0path.Jumps(20), np.repeat([0.0, 1.0], 10) + 0.01 * np.sin(np.arange(20))
    path = l0path.solve(A, y)
    for kind in "curve", "scores", "atoms":
        ax = axes()
        assert path.plot(kind=kind, criterion="bic", ax=ax) is ax
    ax = axes()
    assert path[1].plot(A=A, y=y, x=np.arange(20) / 2, ax=ax) is ax


def use_datasets():
    datasets = l0path.datasets
    assert set("ABCDEFGHIJ") <= set(datasets.SCENARIOS)
    assert len(datasets.gaussian_kernel(sigma=2)) == 13
    for problem in (
        datasets.scenario(name="B", seed=1, snr=math.inf, step=2),
        datasets.sparse_signal(dictionary=l0path.Jumps(30), size=10, snr=math.inf, seed=1),
        datasets.regression(m=30, n=20, size=10, correlation=0.5, snr=math.inf, seed=1),
    ):
        copy = datasets.Problem(
            dictionary=problem.dictionary,
            y=problem.y,
            x=problem.x,
            noise_variance=problem.noise_variance,
        )
        assert (len(copy.support), copy.noise_variance) == (10, 0)
        assert_allclose(copy.A @ copy.x, copy.y, atol=1e-12)


def use_estimators():
    shared = {"max_size": 6, "method": "solve", "width": 2, "fit_intercept": True}
    shared |= {"keep": [1], "nonnegative": True, "time_limit": 1e6}
    models = [
        L0Regressor(criterion="ebic", size=None, penalty=None, **shared),
        L0Regressor(size=3, method="l0pd"),
        l0path.sklearn.L0Regressor(penalty=1.0, method="csbr"),
    ]
    models = [clone(model).fit(X=FRAME, y=Y, sample_weight=WEIGHTS) for model in models]
    validated = L0RegressorCV(cv=GroupKFold(3), one_standard_error=True, n_jobs=2, **shared)
    validated.fit(X=FRAME, y=Y, sample_weight=WEIGHTS, groups=np.arange(60) % 5)
    assert (validated.size_, validated.sizes_.tolist()) == (3, [1, 2, 3, 4, 5, 6])
    assert validated.mse_path_.shape == (6, 3)
    for model in *models, validated:
        assert model.support_.tolist() == TRUTH
        assert (model.n_features_in_, list(model.feature_names_in_)) == (8, list("abcdefgh"))
        assert_allclose(model.predict(X=FRAME), X @ model.coef_ + model.intercept_)
        assert model.score(FRAME, Y) > 0.999
        use_solution(model.path_.at_size(3))


def use_the_installation():
    assert int(l0path.__version__.split(".")[0]) >= 0
    assert pathlib.Path(l0path.get_include(), "l0path", "l0path.hpp").exists()
    with contextlib.redirect_stdout(io.StringIO()) as text:
        l0path.show_config()
    assert l0path.__version__ in text.getvalue()


use_searches()
use_batch()
use_plain_results()
use_dictionaries()
use_plots()
use_datasets()
use_estimators()
use_the_installation()
print("The Python program of format 1 works.")
