"""A sequence of solutions, and the ways to choose one."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, SupportsIndex, overload

import numpy as np
from numpy.typing import NDArray

from .._input import checks
from .._input.arrays import Floats, Indices
from .._input.data import Units
from .._input.labels import Names
from .._native import core
from .._optional import require
from .._plots import paths as plots
from .._types import Axes, DataFrame, Integer, Real
from .._warn import warn
from . import criteria, table
from .deltas import Deltas, snapshots_of
from .record import Record
from .report import ModelWarning
from .solution import PLAIN, SQUARES, Family, Model, Solution, shorten

# What would make a path longer. The other two reasons end a complete path.
_REMEDIES = {
    "max_size": "raise max_size",
    "min_penalty": "lower min_penalty",
    "min_rss": "lower min_rss",
    "time_limit": "raise time_limit",
    "auto": "set min_penalty or max_size",
}


@dataclass(frozen=True)
class Stats:
    """The work that a search did.

    Attributes
    ----------
    explorations, insertions, removals
        How many supports were explored, and how many moves were made.
    gram_columns
        How many products of an atom with all atoms were computed.
    seconds
        The time in the core.
    method
        The names of the search and of the fit that ran.

    Examples
    --------
    >>> import l0path
    >>> problem = l0path.datasets.regression(100, 40, 3)
    >>> l0path.solve(problem.A, problem.y).stats.method
    'beam search, dense fit'
    """

    explorations: int
    insertions: int
    removals: int
    gram_columns: int
    seconds: float
    method: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Path(Record, Sequence[Solution]):
    """The result of a search: a sequence of `Solution`, for falling penalties.

    It starts at the empty support, or the kept one. It is frozen, compares by value, pickles, and
    holds neither A nor y.

    Attributes
    ----------
    sizes, rss
        One entry for each solution.
    breakpoints
        Solution j is the answer for ``breakpoints[j] < penalty <= breakpoints[j - 1]``. They never
        increase. The last is the least penalty covered, 0 for a complete path. A solution of
        `solve` that no penalty favours has two equal breakpoints; `at_size` still finds it.
    stop_reason
        ``"max_size"``, ``"min_penalty"``, ``"min_rss"``, ``"time_limit"``, ``"auto"``,
        ``"exact_fit"``, or ``"exhausted"`` when no atom can lower the rss.
    stats
        The work done. Paths that differ only in this are equal.
    n_samples, n_atoms, fit_intercept, n_covariates, atom_names
        The problem; only samples of positive weight count.

    Examples
    --------
    >>> import l0path
    >>> path = l0path.solve(l0path.Jumps(6), [0, 0, 2, 2, 5, 5])
    >>> print(path.sizes, path.rss.round(1), path.stop_reason)
    [0 1 2] [58.  8.  0.] exact_fit
    >>> print(path.at_size(1).support, path.at_penalty(1).support, path.at_rss(10).support)
    [4] [2 4] [4]
    """

    sizes: Indices
    rss: Floats
    breakpoints: Floats
    stop_reason: str
    stats: Stats = field(compare=False)
    n_samples: int
    n_atoms: int
    fit_intercept: bool
    atom_names: Names
    _rss_floor: float
    _deltas: tuple[Any, ...] = field(compare=False)  # The arrays of `Deltas`.
    n_covariates: int = 0
    # A path that was stored without these has their defaults.
    _mean_gains: Floats | tuple[()] = field(default=(), compare=False)
    _grid_variance: float = field(default=0.0, compare=False)
    _prefers_robust: bool = field(default=False, compare=False)
    _values_per_atom: int = field(default=1, compare=False)
    _values_per_intercept: int = field(default=1, compare=False)
    _bounds: Floats | tuple[()] = field(default=(), compare=False)
    _numbered: bool = field(default=False, compare=False)
    _covariate_labels: Names = field(default=None, compare=False)
    _model: Model = field(default=PLAIN, compare=False)
    _groups: tuple[Any, ...] | None = field(default=None, compare=False)  # Each column's label.
    _total: float | None = field(default=None, compare=False)
    _ranks: Indices | tuple[()] = field(default=(), compare=False)
    _n_signals: int = field(default=1, compare=False)  # Real ones: a complex signal is two.
    _rival: Path | None = field(default=None, compare=False)  # See the core's path.hpp.
    _small_error: float = field(default=0.0, compare=False)
    _complex_noise: bool = field(default=False, compare=False)
    _units: tuple[Units, Units] = field(default=((), ()), compare=False)
    _family: Family = field(default=SQUARES, compare=False)
    _dispersion: float = field(default=0.0, compare=False)  # See the core's path.hpp.
    _caution: str = field(default="", compare=False)
    _is_of_fit: bool = field(default=False, compare=False)  # Of `segment` or `deconvolve`.

    @staticmethod
    def _migrate(fields: dict[str, Any], version: int) -> None:
        if version == 1:
            whole = map(fields.pop, ("_supports", "_values", "_intercepts"))
            fields["_changes"] = snapshots_of(fields["sizes"], *whole)
        if version <= 2:
            fields["_deltas"] = fields.pop("_changes")
            fields["_mean_gains"] = fields.pop("_levels", ())
            values = fields.pop("_terms", (1, 1))
            fields["_values_per_atom"], fields["_values_per_intercept"] = values
            fields["n_covariates"] = Deltas(*fields["_deltas"]).baseline_table().shape[1] - 1

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Path):
            return NotImplemented
        stored_alike = all(map(np.array_equal, self._deltas, other._deltas))
        return super().__eq__(other) is True and (
            stored_alike or all(map(operator.eq, self, other))
        )

    @property
    def lower_bounds(self) -> Floats:
        """For each solution, an rss that no support of at most its size goes below, or 0."""
        return np.asarray(self._bounds) if len(self._bounds) else np.zeros(len(self))

    @property
    def proven(self) -> NDArray[np.bool_]:
        """Whether each solution's rss meets its bound, to 1e-9 relative."""
        return np.asarray(self.rss <= (1 + core.proof_gap) * self.lower_bounds)

    @cached_property
    def _summary(self) -> Any:
        """The core's copy of all but the supports and values, which makes every choice."""
        if self._groups is None:
            return core.PathSummary(vars(self))
        return core.PathSummary(vars(self) | {"n_atoms": len(set(self._groups))})

    def __len__(self) -> int:
        return len(self.sizes)

    def __iter__(self) -> Iterator[Solution]:
        return self._solutions(range(len(self)))

    @overload
    def __getitem__(self, index: SupportsIndex) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Solution | list[Solution]:
        if isinstance(index, slice):
            return list(self._solutions(range(len(self))[index]))
        j = operator.index(index)
        if not -len(self) <= j < len(self):
            raise IndexError(f"index must be within the path's {len(self)} solutions, got {j}")
        return next(self._solutions([j % len(self)]))

    def _solutions(self, positions: Sequence[int]) -> Iterator[Solution]:
        deltas = Deltas(*self._deltas)
        baselines = deltas.baseline_table()
        for j, (support, values) in zip(positions, deltas.read(positions), strict=True):
            yield Solution(
                support=support,
                values=values,
                intercept=baselines[j, 0].item() if baselines.ndim == 2 else baselines[j, 0],
                rss=float(self.rss[j]),
                n_atoms=self.n_atoms,
                atom_names=self.atom_names,
                covariate_values=baselines[j, 1:],
                _numbered=self._numbered,
                _covariate_labels=self._covariate_labels,
                _model=self._model,
                _fit_intercept=self.fit_intercept,
                _groups=self._groups,
                _total=self._total,
                _units=self._units,
                _family=self._family,
            )

    def at_penalty(self, penalty: Real) -> Solution:
        """Return the solution for the cost rss + penalty·size. The path must cover the penalty."""
        penalty = checks.nonnegative("penalty", penalty)
        j: int = self._summary.at_penalty(penalty)
        if j < 0:
            raise ValueError(
                f"penalty must exceed {self.breakpoints[-1]:.6g}, where the path ends, "
                f"got {penalty}{self._remedy()}"
            )
        return self[j]

    def at_size(self, size: Integer) -> Solution:
        """Return the solution of least rss with at most `size` atoms."""
        j: int = self._summary.at_size(checks.integer("size", size, int(self.sizes[0])))
        return self[j]

    def at_rss(self, rss: Real) -> Solution:
        """Return the solution of fewest atoms whose rss is at most this."""
        j: int = self._summary.at_rss(checks.nonnegative("rss", rss))
        if j < 0:
            raise ValueError(
                f"rss must be at least {self.rss.min():.6g}, the least on the path, "
                f"got {rss}{self._remedy()}"
            )
        return self[j]

    def scores(self, criterion: str = "auto", noise: Real | None = None) -> Floats:
        """Return each solution's score, by the arguments of `select`. Lower is better."""
        if self._complex_noise and (deviation := checks.noise(noise)):
            noise = deviation / math.sqrt(2)  # Of each of the two parts.
        return criteria.scores(self._summary, criterion, noise)

    def select(self, criterion: str = "auto", noise: Real | None = None) -> Solution:
        """Choose the solution of least score. It warns if that choice is not to be trusted.

        Parameters
        ----------
        criterion
            ``"bayes"`` is a Bayes factor, for white noise. ``"robust"`` also asks a solution to
            stand out from correlated noise and drift; it needs many unused atoms, and under bounds
            or another loss it is ``"bayes"``. ``"auto"`` is ``"robust"`` for `Jumps` and `Splines`,
            unless ``"bayes"`` leaves white noise. For any other A it is ``"bayes"``, but it buys no
            atoms for a smooth error below a hundredth of the signal. The classical ones are
            ``"ebic"``, ``"bic"`` (or ``"mdl"``), ``"mdlc"``, ``"aic"`` and ``"hq"``.
        noise
            The standard deviation of a sample of weight 1, if it is known: the root of the mean of
            the squared size of an error, also a complex one. Under another loss, the deviance is
            divided by its square. That is by default 1 for classes, and Pearson's dispersion for
            counts, so that counts which vary more than Poisson's buy no columns.

        Returns
        -------
        Solution
            Under groups of unequal sizes it may lie beside the path, with more rss but fewer
            values.

        Warns
        -----
        UserWarning
            If the path was cut short of the choice, or a classical criterion is fitting noise.
        ModelWarning
            If one row holds most of the rss; if the tails are heavy and a selected column rests on
            fewer than 15 rows; or if the noise is much larger along a selected column, or in one
            signal. This is checked for least squares on a matrix of 30 rows or more, without
            bounds, a `noise` or a classical criterion, unless tall data were reduced to their
            factor.

        Notes
        -----
        Let m count the real samples of positive weight, and k the independent values fitted, with
        the intercept and the covariates. The classical scores are m log rss + αk, with α = log m
        for BIC, 2 log log m for HQ and 2 for AIC. EBIC adds 2 log C(n, size) to BIC (Chen and Chen,
        2008). MDLc, the paper's, is log rss + log(m)(k + 1)/(m − k − 2), and takes no `noise`. With
        a noise σ, rss/σ² stands for m log rss. Without one, k ≥ m − 2 scores infinity.

        The rss is floored at rounding level, so the sparsest exact fit wins. Under a ridge it
        includes the ridge's term, so every criterion leans towards fewer atoms.
        """
        solution, doubt = self._choice(criterion, noise)
        if doubt:
            warn(doubt)
        if self._caution and noise is None and criterion in ("auto", "bayes", "robust"):
            warn(self._caution, ModelWarning)
        return solution

    def _choice(self, criterion: str, noise: Real | None = None) -> tuple[Solution, str]:
        scores = self.scores(criterion, noise)
        if self._rival and self._rival.scores(criterion, noise)[-1] < scores.min():
            return replace(self._rival[-1], atom_names=self.atom_names), ""
        best = int(np.argmin(scores))
        return self[best], self._doubt(best, criterion, noise)

    def _doubt(self, best: int, criterion: str, noise: Real | None) -> str:
        """Why this choice may be wrong, and what would help; or nothing."""
        last = len(self) - 1 if self.stop_reason in _REMEDIES else None
        size, m = self.sizes[best], self.n_samples
        rank = self._ranks[best] if len(self._ranks) else size
        ran_off = best == last and self.stop_reason == "auto"
        if noise is not None and ran_off:
            spare = m - rank - self.fit_intercept - self.n_covariates
            signals = self._n_signals // (1 + self._complex_noise)
            estimate = np.sqrt(self.rss[best] / max(spare, 1) / signals)
            return (
                f"{criterion} chose the last solution of a path that was cut short, where the "
                f"residual's deviation is {estimate:.3g}. If noise={noise} is right{self._remedy()}"
            )
        bayes = int(np.argmin(self.scores("bayes", noise)))
        classical = criterion not in ("auto", "bayes", "robust")
        if (
            classical
            and noise is None
            and not self._dispersion
            and size > self.sizes[bayes]
            and (ran_off or 2 * rank >= m)
        ):
            return (
                f"{criterion} chose {size} atoms for {m} samples, and is probably fitting the "
                f'noise, as "bayes" chooses {self.sizes[bayes]}: use the default criterion'
            )
        if best == last:
            return (
                f"{criterion} chose the last solution of a path that was cut short, so a larger "
                f"one may be better{self._remedy()}"
            )
        # "robust" takes the atoms that the path never reached for noise.
        if bayes == last and not classical and self.stop_reason != "auto":
            return (
                f"{criterion} chose {size} atoms from a path that was cut short while the fit was "
                f"still improving, so a larger solution may be better{self._remedy()}"
            )
        return ""

    def _remedy(self) -> str:
        if self._is_of_fit and self.stop_reason in _REMEDIES.keys() - {"time_limit"}:
            return ": fit again with a larger count or a lower penalty"
        return f": {_REMEDIES[self.stop_reason]}" if self.stop_reason in _REMEDIES else ""

    def plot(
        self,
        kind: str = "curve",
        *,
        criterion: str = "auto",
        noise: Real | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the path.

        Parameters
        ----------
        kind
            ``"curve"`` is the cost against the penalty. ``"scores"`` is the rss and the criterion
            against the size. ``"atoms"`` shows which atoms are in at each size.
        criterion, noise
            As for `select`.
        ax
            The axes to draw on; by default, new ones.

        Returns
        -------
        matplotlib.axes.Axes
        """
        checks.choice("kind", kind, ("curve", "scores", "atoms"))
        if kind == "curve":
            return plots.curve(
                self.sizes, self.rss, self.breakpoints, self.proven & self._bounded, ax
            )
        if kind == "scores":
            scores, bounds = self.scores(criterion, noise), (self.lower_bounds, self.proven)
            return plots.scores(self.sizes, self.rss, *bounds, scores, criterion, ax)
        order = np.lexsort((self.rss, self.sizes))
        best = order[np.unique(self.sizes[order], return_index=True)[1]]
        stride = min(1 + self.sizes[best].sum() // plots.MOST_MARKS, 1 + len(best) // 50)
        shown = best[::-stride][::-1]
        fits = list(Deltas(*self._deltas).read(shown))
        return plots.atoms(self.sizes[shown], fits, self.atom_names, ax)

    def to_frame(self) -> DataFrame:
        """A pandas table with a row for each solution. `select()` takes the least "score"."""
        entries = int(self.sizes.sum())
        return require("pandas", "Path.to_frame()").DataFrame(
            {
                "size": self.sizes,
                "rss": self.rss,
                "breakpoint": self.breakpoints,
                "score": self.scores(),
                "ebic": self.scores("ebic"),
                "intercept": Deltas(*self._deltas).baseline_table()[:, 0].tolist(),
                "support": table.cells(self, entries, "support"),
                "values": table.cells(self, entries, "values"),
                "lower_bound": self.lower_bounds,
                "proven": self.proven,
                **({"groups": [solution.groups for solution in self]} if self._groups else {}),
            }
        )

    @property
    def _bounded(self) -> bool:
        return bool(self.lower_bounds.any())

    def __repr__(self) -> str:
        title = f"Path of {len(self)} solution{'s' * (len(self) > 1)}"
        title += f", {self.proven.sum()} proven" * self._bounded
        bound = f" {'lower bound':>12}" * self._bounded
        lines = [
            f"{title}, stopped by {self.stop_reason}",
            f"{'size':>5} {'rss':>12}{bound} {'breakpoint':>12}  change",
        ]
        shown = range(len(self)) if len(self) <= 16 else [*range(10), -1, *range(len(self))[-4:]]
        for j in shown:
            lines.append(f"{'...':>5}" if j < 0 else self._describe(j))
        return "\n".join(lines)

    def _describe(self, j: int) -> str:
        now, before = self[j].groups, self[j - 1].groups if j else []
        common = set(now).intersection(before)
        changes = [f"+{label}" for label in now if label not in common]
        changes += [f"-{label}" for label in before if label not in common]
        bound = "proven" if self.proven[j] else f"{self.lower_bounds[j]:.6g}"
        numbers = f"{self.sizes[j]:5d} {self.rss[j]:12.6g}" + f" {bound:>12}" * self._bounded
        return f"{numbers} {self.breakpoints[j]:12.6g}  {shorten(changes, 6, ' ')}".rstrip()
