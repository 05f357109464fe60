"""The three searches, as the paper gives them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

from numpy.typing import ArrayLike

from .._results.path import Path
from .._results.solution import Solution
from ._fit import TIE, Fit, Fitter


def sbr(
    A: Any, y: ArrayLike, penalty: float, *, init: Iterable[int] = (), **model: Any
) -> Solution:
    """Run Single Best Replacement, as `l0path.sbr` does.

    Parameters
    ----------
    A, y, penalty, init, **model
        As there. A is real, and the module lists the options.

    Returns
    -------
    l0path.Solution

    Examples
    --------
    >>> import l0path
    >>> print(l0path.reference.sbr(l0path.Jumps(6), [0, 0, 2, 2, 5, 5], 1.0).support)
    [2 4]
    """
    fit = Fitter(A, y, penalty=penalty, init=init, **model)
    return fit.path([_descend(fit, fit.start(), penalty)], [penalty], "min_penalty")[0]


def _descend(fit: Fitter, S: Fit, penalty: float, entering: int | None = None) -> Fit:
    while True:
        add, gain = S.best_insertion()
        remove, loss = S.best_removal(forbidden=entering)
        if max(gain - penalty, penalty - loss) <= 0.1 * TIE * min(S.rss, penalty):
            return S
        S = fit(S.atoms | {add} if gain - penalty > penalty - loss else S.atoms - {remove})
        entering = None


def csbr(A: Any, y: ArrayLike, **options: Any) -> Path:
    """Run Continuation SBR, as `l0path.csbr` does.

    Parameters
    ----------
    A, y, **options
        As there. A is real, and the module lists the options.

    Returns
    -------
    l0path.Path

    Examples
    --------
    >>> import l0path
    >>> print(l0path.reference.csbr(l0path.Jumps(6), [0, 0, 2, 2, 5, 5]).sizes)
    [0 1 2]
    """
    return _scouted(_csbr, Fitter(A, y, **options))


def _scouted(search: Callable[[Fitter], Path], fit: Fitter) -> Path:
    """An automatic path that ends far above the noise is run again, if CSBR finds a far choice."""
    path = search(fit)
    if path.stop_reason != "auto" or not fit.ends_above_noise():
        return path
    chosen, fit.scouting = fit.least_score[1], True
    _csbr(fit)
    if fit.least_score[1] <= chosen:
        return path
    fit.scouting, fit.far_choice = False, fit.least_score[1]
    return search(fit)


def _csbr(fit: Fitter) -> Path:
    S = fit.start()
    supports, breakpoints = [], []
    penalty = math.inf
    while True:
        add, gain = S.best_insertion()
        penalty = min(penalty, gain)
        supports.append(S)
        breakpoints.append(penalty)
        reason = S.dead_end() or fit.rule_met(S) or (penalty < fit.min_penalty and "min_penalty")
        if reason:
            return fit.path(supports, breakpoints, reason)
        S = _descend(fit, fit(S.atoms | {add}), penalty, entering=add)
        if S.size > fit.max_size:
            return fit.path(supports, breakpoints, "max_size")


def l0pd(A: Any, y: ArrayLike, **options: Any) -> Path:
    """Run l0 regularisation path descent, as `l0path.l0pd` does, without Lemma 1's short cuts.

    Parameters
    ----------
    A, y, **options
        As there. A is real, and the module lists the options.

    Returns
    -------
    l0path.Path

    Examples
    --------
    >>> import l0path
    >>> print(l0path.reference.l0pd(l0path.Jumps(6), [0, 0, 2, 2, 5, 5]).sizes)
    [0 1 2]
    """
    return _scouted(_l0pd, Fitter(A, y, **options))


def _l0pd(fit: Fitter) -> Path:
    """Descends a quarter past `max_size`, since removals from there improve the last sizes."""
    met = [fit.start()]  # Every line that has been an edge.
    max_size = fit.options.max_size
    path, polygon = _descend_polygon(fit, met[:], met, set(), (max_size or 0) // 4 + 1)
    if path.sizes[-1] <= fit.max_size:
        return path
    explored = [S.atoms for S in polygon if S.size <= fit.max_size][:-1]
    polygon = _lower_envelope([S for S in met if S.size <= fit.max_size])
    return _descend_polygon(fit, polygon, met, set(explored), 0)[0]


def _descend_polygon(
    fit: Fitter, polygon: list[Fit], met: list[Fit], explored: set[frozenset[int]], extra: int
) -> tuple[Path, list[Fit]]:
    """Returns the path and the last polygon. New edges are appended to `met`."""
    while True:
        breakpoints = [*map(_crossing, polygon, polygon[1:]), 0.0]
        for j, S in enumerate(polygon):
            if S.atoms not in explored:
                break
            if S.exact or S is polygon[-1]:
                return fit.path(polygon[: j + 1], [*breakpoints[:j], 0.0], S.dead_end()), polygon
            if breakpoints[j] < fit.min_penalty:
                return fit.path(polygon[: j + 1], breakpoints[: j + 1], "min_penalty"), polygon

        add, gain = S.best_insertion()
        remove, _ = S.best_removal()
        if (reason := fit.rule_met(S, extra)) and gain:
            last = min(max(breakpoints[j], gain), breakpoints[j - 1] if j else math.inf)
            return fit.path(polygon[: j + 1], [*breakpoints[:j], last], reason), polygon
        explored.add(S.atoms)
        for atom in add, remove:
            if atom is not None:
                line = fit(S.atoms ^ {atom})
                polygon = _lower_envelope([*polygon, line])
                met += [edge for edge in polygon if edge is line]


def _crossing(sparser: Fit, denser: Fit) -> float:
    return (sparser.rss - denser.rss) / (denser.size - sparser.size)


def _lower_envelope(lines: list[Fit]) -> list[Fit]:
    """The lines rss + λ·size that are the lowest for some λ > 0. A newer line loses a tie."""
    envelope: list[Fit] = []
    for S in sorted(lines, key=lambda line: line.size):
        if envelope and S.rss >= envelope[-1].rss * (1 - TIE * (S.size == envelope[-1].size)):
            continue
        if envelope and S.size == envelope[-1].size:
            envelope.pop()
        while len(envelope) > 1 and (1 - TIE) * _crossing(*envelope[-2:]) <= _crossing(
            envelope[-1], S
        ):
            envelope.pop()
        envelope.append(S)
    return envelope
