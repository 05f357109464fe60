"""`segment` beside fastcpd, and `csbr` on either order of a matrix beside SPAMS."""

from __future__ import annotations

from functools import partial

import fastcpd
import numpy as np
import spams

import l0path

from . import common
from .common import Floats, geometric_mean, table
from .peers import SIX, problems

SERIES = (10**4, 7), (10**5, 5), (10**5, 800), (10**6, 700)  # Samples and jumps.


def even_pieces(m: int, jumps: int) -> Floats:
    random = np.random.default_rng(0)
    levels = np.cumsum(random.choice([-1, 1], jumps + 1) * random.uniform(1, 2, jumps + 1))
    return np.asarray(levels[np.arange(m) * (jumps + 1) // m] + random.standard_normal(m))


def changes() -> str:
    rows: list[list[object]] = []
    ratios = []
    for m, jumps in SERIES:
        y = even_pieces(m, jumps)
        calls = {
            "peer": partial(fastcpd.detect_mean, y, cp_only=True),
            "penalty": partial(l0path.segment, y, penalty=3 * np.log(m)),
            "default": partial(l0path.segment, y),
        }
        peer, *ours = common.best_times(calls).values()
        ratios.append([seconds / peer for seconds in ours])
        memory = (common.peak_megabytes(calls[name]) for name in ("penalty", "default"))
        rows.append([f"{m:,}; {jumps}", 1e3 * peer, *ratios[-1], *memory])
    rows.append(["geometric mean", "", *map(geometric_mean, zip(*ratios, strict=True)), "", ""])
    header = [
        "fastcpd, ms",
        "`penalty` / fastcpd",
        "default / fastcpd",
        "`penalty`, MB",
        "default, MB",
    ]
    return table(["Samples; jumps", *header], rows)


def orders() -> str:
    columns = []
    for name, trials, _ in problems():
        if name not in SIX:
            break
        ratios = []
        for trial in trials:
            A = np.asfortranarray(trial.A / np.linalg.norm(trial.A, axis=0))
            size = int(1.5 * len(trial.support)) + 5
            calls = {
                "C": partial(l0path.csbr, np.ascontiguousarray(A), trial.y, max_size=size),
                "Fortran": partial(l0path.csbr, A, trial.y, max_size=size),
                "SPAMS": partial(
                    spams.omp, trial.y[:, None], A, L=size, return_reg_path=True, numThreads=1
                ),
            }
            by_rows, by_columns, peer = common.best_times(calls).values()
            ratios.append([by_rows / by_columns, peer / by_rows])
        columns.append([geometric_mean(own) for own in zip(*ratios, strict=True)])
    labels = "C order / Fortran order", "SPAMS / C order"
    return table(
        ["Ratio of times", *SIX], [list(row) for row in zip(labels, *columns, strict=True)]
    )


def main() -> None:
    write = common.wants_writing(__doc__)
    common.publish("changes", changes(), write)
    common.publish("orders", orders(), write)


if __name__ == "__main__":
    main()
