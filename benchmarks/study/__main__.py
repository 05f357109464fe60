"""Runs the study on every processor."""

from __future__ import annotations

import argparse
import time
from concurrent.futures import ProcessPoolExecutor

from tqdm import tqdm

from l0path.datasets import SCENARIOS

from .. import common
from . import report
from .protocol import EXPERIMENTS, methods_in, run_trial


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--write", action="store_true", help="update benchmarks/results")
    mode.add_argument("--tiny", action="store_true", help="two trials of B, E and J")
    arguments = parser.parse_args()
    names, trials = (list("BEJ"), 2) if arguments.tiny else (list(EXPERIMENTS), 30)

    start = time.perf_counter()
    jobs = [(name, seed) for name in names for seed in range(trials)]
    results: report.Results = {name: [] for name in names}
    with ProcessPoolExecutor() as pool:
        outcomes = pool.map(run_trial, *zip(*jobs, strict=True), [methods_in(*job) for job in jobs])
        for (name, _), outcome in zip(
            jobs, tqdm(outcomes, total=len(jobs), unit="trial"), strict=True
        ):
            results[name].append(outcome)

    tabled = [name for name in names if name in tuple("EFGHIJ")]
    quiet = [name for name in names if name.endswith("80 dB")]
    minutes = (time.perf_counter() - start) / 60
    blocks = {
        "machine": f"The study took {minutes:.0f} minutes.",
        "recovery": "\n\n".join(report.recovery(results, name) for name in tabled),
        "quiet": "\n\n".join(report.recovery(results, name, measures=1) for name in quiet),
        "others": report.support_errors(
            results, [n for n in names if n not in [*SCENARIOS, *quiet]]
        ),
        "costs": report.costs_and_times(results),
    }
    for name, text in blocks.items():
        common.publish(name, text, arguments.write)
    common.publish(
        "summary",
        report.support_errors(results, [n for n in names if n in SCENARIOS]),
        arguments.write,
    )
    if arguments.write:
        report.draw(results, SCENARIOS)


if __name__ == "__main__":
    main()
