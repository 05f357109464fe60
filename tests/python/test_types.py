"""What a type checker makes of a user's program."""

PROGRAM = """
import numpy as np
from typing_extensions import assert_type

import l0path

decay = l0path.kernels.decay(np.float32(3))
assert_type(l0path.deconvolve([0.0, 1.0], decay), l0path.Deconvolution)
assert_type(l0path.deconvolve(np.zeros(9), decay, n_events=np.int64(1)), l0path.Deconvolution)
table = np.zeros((9, 2))
assert_type(l0path.deconvolve(table, decay), list[l0path.Deconvolution])
path = l0path.solve(l0path.Jumps(np.int64(9)), np.ones(9), max_size=np.int64(3))
assert_type(path[np.argmin(path.rss)], l0path.Solution)
assert_type(path.at_size(path.sizes.argmax()), l0path.Solution)
"""


def test_numpy_numbers_pass_and_results_have_their_types(tmp_path):
    import mypy.api

    options = "--config-file=", "--cache-dir", str(tmp_path), "--follow-imports=silent"
    report, _, status = mypy.api.run([*options, "-c", PROGRAM])
    assert status == 0, report
