"""The study's tables and figures."""

from __future__ import annotations

import matplotlib.pyplot as plt
import numpy as np

from ..common import RESULTS, Floats, figure, table
from . import published
from .protocol import CHOICES, METHODS, Outcome

Results = dict[str, list[dict[str, Outcome]]]  # By experiment, then trial, then method.

_MEASURES = ("error", "true", "order")
_CHOICE_NAMES = {"best": "best λ", "mdlc": "MDLc", "ebic": "EBIC"}


def mean_and_error(values: list[int]) -> tuple[float, float]:
    return float(np.mean(values)), float(np.std(values, ddof=1) / np.sqrt(len(values)))


def _cell(results: Results, experiment: str, method: str, choice: str, measure: int) -> str:
    values = [
        trial[method].recovery[choice][measure] for trial in results[experiment] if method in trial
    ]
    papers = published.mean(experiment[0], method, choice, measure)
    return "{:.1f} ± {:.1f}".format(*mean_and_error(values)) + (
        "" if papers is None else f" ({papers:.1f})"
    )


def recovery(results: Results, experiment: str, measures: int = 3) -> str:
    rows = [
        [
            f"{_CHOICE_NAMES[choice]}: {_MEASURES[measure]}",
            *(_cell(results, experiment, method, choice, measure) for method in METHODS),
        ]
        for choice in CHOICES
        for measure in range(measures)
    ]
    return table([f"**{experiment}**", *METHODS], rows)


def support_errors(results: Results, experiments: list[str]) -> str:
    rows = [[name, *(_cell(results, name, m, "best", 0) for m in METHODS)] for name in experiments]
    return table(["", *METHODS], rows)


def _costs(trials: list[dict[str, Outcome]], method: str) -> Floats:
    """For each penalty, the geometric mean over trials of the cost divided by l0-PD's."""
    ratios = [trial[method].costs / trial["l0-PD"].costs for trial in trials if method in trial]
    return np.asarray(np.exp(np.mean(np.log(ratios), axis=0)))


def _milliseconds(trials: list[dict[str, Outcome]], method: str) -> Floats:
    return np.asarray(
        1e3 * np.mean([trial[method].seconds for trial in trials if method in trial], axis=0)
    )


def costs_and_times(results: Results) -> str:
    def cell(trials: list[dict[str, Outcome]], method: str) -> str:
        cost = np.exp(np.mean(np.log(_costs(trials, method))))
        return f"{cost:.3f} in {figure(_milliseconds(trials, method).sum())}"

    rows = [
        [name, *(cell(trials, method) for method in METHODS)] for name, trials in results.items()
    ]
    return table(["", *METHODS], rows)


def draw(results: Results, scenarios: tuple[str, ...]) -> None:
    for file, measure, label in (
        ("study-cost.png", _costs, "cost / l0-PD's cost"),
        ("study-time.png", _milliseconds, "time for one penalty, ms"),
    ):
        sheet, axes = plt.subplots(2, 5, figsize=(14, 6), layout="constrained", sharex=True)
        for ax, name in zip(axes.flat, scenarios, strict=True):
            for place, method in enumerate(METHODS):
                style = "-" if place < 4 else "--"
                ax.plot(range(1, 12), measure(results[name], method), style, label=method)
            ax.set_title(name)
            if measure is _milliseconds or ax.get_ylim()[1] > 3:
                ax.set_yscale("log")
        sheet.supxlabel("place on the grid, from the least penalty")
        sheet.supylabel(label)
        sheet.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncol=8)
        sheet.savefig(RESULTS / file, dpi=75)
