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

stored = pathlib.Path(__file__).parents[1] / "python" / "stored" / "results-1.pickle"
assert pickle.loads(stored.read_bytes())["path"].at_size(2).labels == ["dose", "mass"]
print("The wheel works.")
