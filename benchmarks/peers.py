"""Time, memory and quality beside other libraries, on one thread."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import l0path
from l0path import datasets

from . import common
from .common import Floats, geometric_mean, table
from .contenders import OURS, Contender, find_peers

SEEDS = range(3)
SIX = ("A", "C", "D", "F", "I", "wide")
THREADS = ("", "one thread, ms", "two threads, ms", "speed-up")


@dataclass(frozen=True)
class Score:
    milliseconds: float
    megabytes: float
    excess: float  # Per cent above the least rss that any contender found, averaged over sizes.


Scores = dict[str, dict[str, Score]]  # By problem, then by contender.


def problems() -> Iterator[tuple[str, list[datasets.Problem], bool]]:
    """(name, trials, whether l0path gets the structured dictionary)."""
    for name in SIX[:-1]:
        yield name, [datasets.scenario(name, seed) for seed in SEEDS], False
    yield "wide", [datasets.regression(500, 5000, 25, seed=seed) for seed in SEEDS], False
    yield "tall", [datasets.regression(100_000, 200, 25)], False
    yield "D, Convolution", [datasets.scenario("D", seed) for seed in SEEDS], True
    yield "Jumps(5000)", [datasets.sparse_signal(l0path.Jumps(5000), 30)], True


def enters(peer: str, problem: str) -> bool:
    """The slow peers are spared the large problems, on which they need minutes."""
    if peer in ("leaps", "ruptures"):
        return problem in {"leaps": ("A", "C", "F"), "ruptures": ("F", "Jumps(5000)")}[peer]
    if problem == "tall":
        return peer not in ("abess", "reference.csbr")
    return problem in SIX or peer in ("SPAMS", "orthogonal_mp")


def refitted(A: Floats, y: Floats, supports: list[Any], max_size: int) -> Floats:
    """The least rss with at most 1, 2, ... atoms. Exact fits count as equal."""
    least = np.full(max_size + 1, y @ y)
    for support in supports:
        if len(support) <= max_size:
            least[len(support)] = min(least[len(support)], common.refit_rss(A, y, support))
    return np.minimum.accumulate(least)[1:] + 1e-6 * (y @ y)


def race(
    problem: datasets.Problem, field: dict[str, Contender], structured: bool
) -> dict[str, Score]:
    A = np.asfortranarray(problem.A / np.linalg.norm(problem.A, axis=0))
    y, size = problem.y, int(1.5 * len(problem.support)) + 5
    entries = {
        name: prepare(problem.dictionary if structured and name in OURS else A, y, size)
        for name, prepare in field.items()
    }
    times = common.best_times({name: entry.call for name, entry in entries.items() if entry.call})
    if len(y) > 10 * A.shape[1]:  # The triangular factor gives the same refits, far sooner.
        factor = np.asarray(np.linalg.qr(np.column_stack([A, y]), mode="r"))
        A, y = factor[:, :-1], factor[:, -1]
    rss = {name: refitted(A, y, entry.supports(), size) for name, entry in entries.items()}
    least = np.min(list(rss.values()), axis=0)
    return {
        name: Score(
            1e3 * times.get(name, entry.seconds),
            common.peak_megabytes(entry.call) if entry.call else math.nan,
            100 * float(np.mean(rss[name] / least - 1)),
        )
        for name, entry in entries.items()
    }


def average(trials: list[Score]) -> Score:
    return Score(
        geometric_mean(score.milliseconds for score in trials),
        round(max(score.megabytes for score in trials), 1),
        round(float(np.mean([score.excess for score in trials])), 2),
    )


def grid(scores: Scores, names: list[str], measure: str) -> str:
    rows = [
        [f"`{name}`", *(getattr(row.get(name), measure, math.nan) for row in scores.values())]
        for name in names
    ]
    return table(["", *scores], rows)


def ratios(scores: Scores, peers: list[str]) -> str:
    def row(label: str, slower: list[str], faster: str) -> list[object]:
        found = {
            problem: min(times) / scores[problem][faster].milliseconds
            for problem in SIX
            if (times := [s.milliseconds for name, s in scores[problem].items() if name in slower])
        }
        mean = geometric_mean(found.values()) if found else math.nan
        return [label, *(found.get(problem, math.nan) for problem in SIX), mean]

    return table(
        ["Ratio of times", *SIX, "geometric mean"],
        [
            row(
                "fastest peer for any matrix / `csbr`",
                [p for p in peers if p != "ruptures"],
                "csbr",
            ),
            row("`ruptures` / `csbr`", ["ruptures"], "csbr"),
            row("`orthogonal_mp` / `csbr`", ["orthogonal_mp"], "csbr"),
            row("`reference.csbr` / `csbr`", ["reference.csbr"], "csbr"),
            row("`l0pd` / `csbr`", ["l0pd"], "csbr"),
            row("`solve` / `orthogonal_mp`", ["solve"], "orthogonal_mp"),
            row("`leaps` / `solve`", ["leaps"], "solve"),
        ],
    )


def many_signals(with_spams: bool) -> str:
    trials = [datasets.scenario("A", seed) for seed in range(1000)]
    A = np.asfortranarray(trials[0].A / np.linalg.norm(trials[0].A, axis=0))
    Y = np.array([trial.y for trial in trials]).T
    calls: dict[str, Callable[[], object]] = {}
    for n in 1, 2:
        calls[f"`batch(csbr)`{n}"] = partial(l0path.batch, l0path.csbr, A, Y, max_size=40, n_jobs=n)
        if with_spams:
            import spams

            calls[f"SPAMS{n}"] = partial(spams.omp, Y, A, L=40, numThreads=n)
    times = common.best_times(calls, rounds=25)
    pairs = {
        name[:-1]: (times[name], times[name[:-1] + "2"]) for name in list(times)[: 1 + with_spams]
    }
    rows = [[name, 1e3 * one, 1e3 * two, one / two] for name, (one, two) in pairs.items()]
    return table(THREADS, rows)


def one_signal_on_threads() -> str:
    problem = datasets.regression(500, 5000, 25)
    rows = []
    for search in l0path.csbr, l0path.solve:
        call = partial(search, problem.A, problem.y, max_size=42)
        one, two = common.best_times({str(n): partial(call, n_jobs=n) for n in (1, 2)}, 10).values()
        rows.append([f"`{search.__name__}`", 1e3 * one, 1e3 * two, one / two])
    return table(THREADS, rows)


def draw(scores: Scores, names: list[str]) -> None:
    figure, axes = plt.subplots(2, 3, figsize=(11, 6), layout="constrained")
    handles = {}
    for ax, problem in zip(axes.flat, SIX, strict=True):
        for name, score in scores[problem].items():
            style = {"color": plt.get_cmap("tab20")(2 * names.index(name) % 19), "ms": 8}
            marker = "o" if name in OURS else "^"
            (handles[name],) = ax.plot(
                score.milliseconds, score.excess, marker, clip_on=False, **style
            )
        ax.set(title=problem, xscale="log")
        ax.tick_params(which="minor", labelbottom=False)
        ax.set_yscale("symlog", linthresh=1)
        ax.set_ylim(0, 3 * max(score.excess for score in scores[problem].values()))
    figure.supxlabel("time, ms")
    figure.supylabel("excess rss, %")
    figure.legend(handles.values(), handles.keys(), loc="outside right center")
    figure.savefig(common.RESULTS / "peers.png", dpi=80)


def main() -> None:
    write = common.wants_writing(__doc__)
    warnings.simplefilter("ignore")  # The peers warn of every exact fit and degenerate step.
    peers, missing = find_peers()
    scores: Scores = {}
    for name, trials, structured in problems():
        print(f"Racing on {name}", flush=True)
        field = OURS | {peer: call for peer, call in peers.items() if enters(peer, name)}
        races = [race(trial, field, structured) for trial in trials]
        scores[name] = {who: average([each[who] for each in races]) for who in field}

    names = [*OURS, *peers]
    absent = f"Not installed: {', '.join(missing)}." if missing else "Every peer was installed."
    blocks = {
        "ratios": f"{absent}\n\n{ratios(scores, list(peers))}",
        "time": grid(scores, names, "milliseconds"),
        "excess": grid(scores, names, "excess"),
        "memory": grid(scores, names, "megabytes"),
        "threads": one_signal_on_threads(),
        "batch": many_signals("SPAMS" in peers),
    }
    for name, text in blocks.items():
        common.publish(name, text, write)
    if write:
        draw(scores, names)


if __name__ == "__main__":
    main()
