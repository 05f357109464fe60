"""The options of a search, validated against A."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from . import checks
from .arrays import Floats, require_finite, require_rows
from .bounds import Bounds
from .data import read
from .groups import Groups
from .labels import place
from .matrices import Matrix
from .threads import count_threads

# From an option's name, the caller's value and A, to the value that the core reads.
Check = Callable[[str, Any, Matrix], Any]


LOSSES = "squared", "logistic", "poisson"
# The default ridge of the other losses adds this times x² for standardised columns. That is a
# normal prior with a deviation of 2.5, under which separated classes have a finite fit.
_PRIOR_PRECISION = 0.16


def check_weights(name: str, value: Any, m: int, hint: str = "") -> Floats:
    weights = read(name, value).vector()
    require_rows(name, len(weights), m, hint)
    require_weights(name, weights)
    return np.require(weights, requirements=["C", "ALIGNED"])


def require_weights(name: str, weights: Floats) -> None:
    require_finite(name, weights)
    if weights.min() < 0:
        first = tuple(map(int, np.argwhere(weights < 0)[0]))
        raise ValueError(f"{name} must be at least 0, got {weights[first]} at {place(first)}")
    if not weights.any():
        raise ValueError(f"{name} must have a positive entry, got all zero weights")


def check_covariates(name: str, value: Any, A: Matrix) -> Floats:
    """A column for each. Whether they are finite is checked where it is known which rows count."""
    table = read(name, value).numbers()
    if table.ndim not in (1, 2) or len(table) != A.m:
        raise ValueError(
            f"{name} must have shape ({A.m},) or ({A.m}, columns), a row for each of A's, "
            f"got {table.shape}{A.explain_rows()}"
        )
    return table[:, None] if table.ndim == 1 else table


def check_offset(name: str, value: Any, A: Matrix) -> Floats:
    """Whether it is finite is checked where it is known which rows count."""
    offset = read(name, value).vector()
    require_rows(name, len(offset), A.m, A.explain_rows())
    return offset


def _option(check: Check) -> dict[str, Check]:
    return {"check": check}


def _optional(check: Check) -> dict[str, Check]:
    return _option(lambda name, value, A: None if value is None else check(name, value, A))


_FLAG = _option(lambda name, value, _: checks.flag(name, value))
_BOUND = _optional(lambda name, value, _: checks.nonnegative(name, value))
_SIZE = _optional(lambda name, value, _: checks.integer(name, value))
_COUNT = _option(lambda name, value, _: checks.integer(name, value, 1))
_PENALTY = _option(lambda name, value, _: checks.nonnegative(name, value, finite=True))
_WEIGHTS = _optional(lambda name, value, A: check_weights(name, value, A.m, A.explain_rows()))
_THREADS = _option(lambda _name, value, _: count_threads(value))
_GROUPS = _optional(lambda name, value, A: Groups.of(name, value, A.n, A.names))
_ATOMS = _option(lambda name, value, A: checks.atoms(name, value, A.n, A.names))


@dataclass(frozen=True, eq=False)
class Options:
    """A field for each option, with its check. The core reads them by these names."""

    max_size: int | None = field(default=None, metadata=_SIZE)
    min_penalty: float | None = field(default=None, metadata=_BOUND)
    min_rss: float | None = field(default=None, metadata=_BOUND)
    time_limit: float | None = field(default=None, metadata=_BOUND)
    fit_intercept: bool = field(default=False, metadata=_FLAG)
    weights: Floats | None = field(default=None, metadata=_WEIGHTS)
    keep: tuple[int, ...] = field(default=(), metadata=_ATOMS)
    nonnegative: bool = field(default=False, metadata=_FLAG)
    covariates: Floats | None = field(default=None, metadata=_optional(check_covariates))
    min_spacing: int = field(default=1, metadata=_COUNT)
    ridge: float = field(
        default=0.0, metadata=_option(lambda name, value, _: checks.ridge(name, value))
    )
    groups: Groups | None = field(default=None, metadata=_GROUPS)
    shared: bool = field(default=False, metadata=_FLAG)
    total: float | None = field(
        default=None, metadata=_option(lambda _name, value, _: checks.total(value))
    )
    loss: str = field(
        default="squared",
        metadata=_option(lambda name, value, _: checks.choice(name, value, LOSSES)),
    )
    offset: Floats | None = field(default=None, metadata=_optional(check_offset))
    bounds: Bounds | None = field(default=None, metadata=_optional(Bounds.of))
    n_jobs: int = field(default=1, metadata=_THREADS)
    width: int = field(default=4, metadata=_COUNT)
    penalty: float | None = field(default=None, metadata=_PENALTY)
    n_samples: int | None = field(default=None, metadata=_SIZE)  # That reduced rows stand for.
    init: tuple[int, ...] = field(default=(), metadata=_ATOMS)
    support: tuple[int, ...] | None = field(default=None, metadata=_ATOMS)  # Of a refit.
    # Whether `solve` must be no worse than l0-PD with the same max_size, however long that takes.
    match_l0pd: bool = field(default=True, metadata=_FLAG)

    @classmethod
    def checked(cls, A: Matrix, /, **given: object) -> Options:
        """The class holds the defaults, so only what differs is checked and stored."""
        options = object.__new__(cls)
        if has_default_ridge := given.get("ridge") is None:
            given.pop("ridge", None)
        for name, value in given.items():
            default = _DEFAULTS[name]
            if value is not default and not (type(value) is type(default) and value == default):
                options.__dict__[name] = _CHECKS[name](name, value, A)
        if has_default_ridge and options.loss != "squared":
            samples = A.m if options.weights is None else options.weights.sum()
            options.__dict__["ridge"] = _PRIOR_PRECISION / max(samples, 1.0)
        options.__post_init__()
        return options

    def __post_init__(self) -> None:
        if self.max_size is not None and self.max_size < self.kept:
            raise ValueError(
                f"max_size must be at least {self.kept}, the number of atoms in keep, "
                f"got {self.max_size}"
            )
        if self.groups is not None:
            self.refuse("groups", "min_spacing")
        if self.shared:
            self.refuse("shared=True", "min_spacing", "total")
        if self.offset is not None and self.loss == "squared":
            raise ValueError("offset must be None under loss='squared': subtract it from y")
        if self.beyond_squares:
            self.refuse(self.beyond_squares, "min_spacing", "shared")
            if self.groups is not None:
                raise ValueError(f"groups cannot be combined with {self.beyond_squares}")

    @property
    def beyond_squares(self) -> str:
        """The option that makes a fit more than linear least squares, or nothing."""
        return f"loss={self.loss!r}" if self.loss != "squared" else "bounds" * bool(self.bounds)

    def refuse(self, beside: str, *names: str) -> None:
        """These options must have their defaults."""
        for name in names:
            if (value := getattr(self, name)) != _DEFAULTS[name]:
                raise ValueError(f"{name} cannot be combined with {beside}, got {name}={value}")

    @property
    def kept(self) -> int:
        """The number of atoms that `keep` holds."""
        return len(self.keep) if self.groups is None else self.groups.holding(self.keep)

    @property
    def automatic(self) -> bool:
        """Whether it is left to the data how many atoms the search takes."""
        rules = self.max_size, self.min_penalty, self.min_rss, self.penalty, self.support
        return all(rule is None for rule in rules)


_DEFAULTS = {option.name: option.default for option in fields(Options)}
_CHECKS: dict[str, Check] = {option.name: option.metadata["check"] for option in fields(Options)}
