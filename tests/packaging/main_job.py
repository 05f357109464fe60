"""Checks an installed wheel, with nothing beside it but NumPy."""

import os
import pathlib
import pickle
import sys

import numpy as np

import l0path

l0path.show_config()
assert l0path._native.variant == os.environ.get("L0PATH_VARIANT", l0path._native.variant)
assert not {"scipy", "pandas", "matplotlib", "sklearn", "tqdm"} & set(sys.modules)

package = pathlib.Path(l0path.__file__).parent
assert "site-packages" in package.parts
assert (package / "py.typed").exists()
for header in "l0path/l0path.hpp", "Eigen/Core", "Eigen/LICENSE", "Eigen/MPL-2.0":
    assert pathlib.Path(l0path.get_include(), header).exists()

problem = l0path.datasets.scenario("J")
for A in problem.dictionary, problem.A:
    best = l0path.solve(A, problem.y).select()
    np.testing.assert_allclose(best.coef, problem.x, atol=1e-9)
    np.testing.assert_allclose(best.predict(A), problem.y, atol=1e-9)
(path,) = l0path.batch(l0path.l0pd, problem.A, problem.y[:, None], max_size=5)
np.testing.assert_allclose(path.rss, l0path.reference.l0pd(problem.A, problem.y, max_size=5).rss)

t, noise = np.arange(600), np.random.default_rng(0).normal(0, 0.05, 600)
assert l0path.segment((t >= 200) + noise).changes.tolist() == [200]
trace = 3 + (t >= 100) * np.exp(-abs(t - 100) / 20) + noise
assert l0path.deconvolve(trace, l0path.kernels.decay()).positions.tolist() == [100]
assert l0path.peaks(5 * np.exp(-(((t - 280) / 20) ** 2)) + noise).positions.tolist() == [280]
A = np.random.default_rng(0).normal(size=(600, 20))
y = A[:, [4, 5]] @ [0.3, 0.7] + noise
assert l0path.encode(A, y[:, None], total=1, n_jobs=2)[0].support.tolist() == [4, 5]
assert l0path.exact(A * 1j, y, groups=np.arange(20) // 2).select().groups == [2]
assert l0path.exact(A[:15], y[:15], ridge=0.1, max_size=5, n_jobs=2).proven.all()

stored = pathlib.Path(__file__).parents[1] / "python" / "stored" / "results-1.pickle"
assert pickle.loads(stored.read_bytes())["path"].at_size(2).labels == ["dose", "mass"]
print("The wheel works.")
