"""What ``ridges="auto"`` does: it scans ridges and sizes, and averages the models that tie."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._input.arrays import Floats
from .._results.path import Path
from ._folds import Folds, Trial, models

# Steps of about 3, from no shrinkage to that which leaves a lone atom a tenth of its value.
_RIDGES = (0.0, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0)
_STEP = 3
# Sparse models may see nothing of many weak features, so at least this signal to noise is assumed.
_LEAST_SIGNAL = 0.25
_MOST_WORK = 6e8  # Features times the square of a path's columns: about half a second.
# The same for a stronger search, which always gets some atoms. With many it predicts no better.
_MOST_DEAR_WORK, _FEW_ATOMS = 2e6, 12
# A weight is exp(−samples · relative excess of the error / this). 2 would be the likelihood, but
# the errors of a cross-validation are noisy: from 4 to 8 predict better, and about equally well.
_TEMPERATURE = 6
_NEGLIGIBLE = 0.02  # A weight, beside the greatest.
_FINE_SIZES = 10  # Beyond these, sizes that differ by a tenth count as one model.


def scan(folds: Folds, method: str, max_size: int | None) -> list[Trial]:
    """CSBR tries rising ridges until one is clearly worse. The method then tries the best again."""
    start = folds.on_all_data("csbr", 0.0, max_size)
    first, features, atoms = int(start.sizes[0]), start.n_atoms, folds.whole.atoms
    size = int(start.sizes.max()) if max_size is None else min(max_size, atoms)

    def size_for(work: float) -> int:
        return int(np.sqrt(work / features) * atoms / features)

    affordable = max(size, size_for(_MOST_WORK))
    trials: list[Trial] = []
    for ridge in _RIDGES:
        if trials and max_size is None:
            wanted = min(int(_columns_for(ridge, trials, folds.samples) * atoms / features), atoms)
            if wanted > _STEP * affordable:
                break
            # The models so far have found only part of the signal, so go further if that is cheap.
            wanted = max(wanted, min(_STEP * wanted, affordable // _STEP))
            size = int(np.clip(wanted, size, min(_STEP * size, affordable, atoms)))
        trials.append(folds.trial("csbr", ridge, np.arange(first, size + 1)))
        if _closeness(trials, folds.samples)[-1].max() < _NEGLIGIBLE:
            break
    best = min(trials, key=lambda trial: trial.means.min())
    chosen = int(np.argmin(best.means))
    if method != "csbr" and chosen <= max(size_for(_MOST_DEAR_WORK), _FEW_ATOMS):
        sizes = best.sizes[: chosen + chosen // 2 + 3]
        trials.insert(0, folds.trial(method, best.ridge, sizes))  # It wins a tie.
    return trials


def _columns_for(ridge: float, trials: list[Trial], samples: int) -> float:
    """If k columns share a signal alike, the best ridge is k / (samples · signal to noise)."""
    least = max(min(trial.means.min() for trial in trials), np.finfo(float).tiny)
    with np.errstate(over="ignore"):
        signal = np.clip(trials[0].means[0] / least - 1, _LEAST_SIGNAL, 1 / ridge)
    return float(ridge * samples * signal)


def _closeness(trials: list[Trial], samples: int) -> list[Floats]:
    """For each size of each trial, from 1 for the best down to 0."""
    least = min(trial.means.min() for trial in trials)
    scale = _TEMPERATURE * max(least, np.finfo(float).tiny) / samples
    with np.errstate(over="ignore"):
        return [np.exp((least - trial.means) / scale) for trial in trials]


def average(
    folds: Folds, trials: list[Trial], best: Trial, path: Path
) -> tuple[Floats, Any, list[Path]]:
    """The coefficients, the intercept, and the paths on all the data, of which the best's is given.

    Half of each weight goes to the model on all the data, and half to those of the folds, whose
    different choices of features make the average steadier.
    """
    coef, intercept, total, paths = 0 * path[0].coef, 0.0, 0.0, []
    for trial, closeness in zip(trials, _closeness(trials, folds.samples), strict=True):
        if not (close := np.flatnonzero(closeness >= _NEGLIGIBLE)).size:
            continue
        sizes = trial.sizes[: close[-1] + 1]
        paths.append(
            path if trial is best else folds.on_all_data(trial.method, trial.ridge, int(sizes[-1]))
        )
        for each, share in (paths[-1], 1.0), *((own, 1 / len(trial.paths)) for own in trial.paths):
            fits = models(each, sizes)
            for j in close:
                weight = share * closeness[j] * _FINE_SIZES / max(j, _FINE_SIZES)
                coef[fits[j].support] += weight * fits[j].values
                intercept, total = intercept + weight * fits[j].intercept, total + weight
    return coef / total, intercept / total, paths
