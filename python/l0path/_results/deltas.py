"""The supports and values of a path, stored as what changes from each solution to the next."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import Floats, Indices, Numbers, read_only


class Deltas(NamedTuple):
    """Each solution has a run of entries, as the core's deltas.hpp describes.

    The values and the baselines may be complex, and have a column for each signal that is shared.
    """

    ends: Indices  # Of each solution's run.
    snapshots: Indices  # For each solution, the last up to it whose run is its whole support.
    atoms: Indices  # An entry sets the value of an atom or, as ~atom, removes it.
    values: Numbers  # 1 + rank numbers v for each entry, whose value is v[0] − v[1:]·shifts.
    shifts: Floats  # Rank numbers for each solution.
    baselines: Numbers  # For each solution, the intercept and the covariates' values.

    def baseline_table(self) -> Floats:
        return self.baselines.reshape(len(self.ends), -1, *self.baselines.shape[1:])

    def read(self, positions: Iterable[int]) -> Iterator[tuple[Indices, Floats]]:
        """The support and the values at each position. Going forwards costs only their size."""
        rank = len(self.shifts) // len(self.ends)
        held: slice | Indices = slice(0)  # The entries in force, by ascending atom.
        last = -1
        for j in positions:
            if not self.snapshots[j] <= last <= j:
                last = self.snapshots[j]
                held = slice(self.ends[last - 1] if last else 0, self.ends[last])
            if last < j:
                held, last = self._in_force(np.r_[held, self.ends[last] : self.ends[j]]), j
            table = self.values.reshape(-1, 1 + rank, *self.values.shape[1:])
            support, numbers = self.atoms[held], table[held]
            values = numbers[:, 0]
            for r in range(rank):
                values = values - numbers[:, 1 + r] * self.shifts[j * rank + r]
            read_only(support, values)
            yield support, values

    def renumbered(self, numbers: Indices) -> Deltas:
        """With numbers[i] for atom i. The entries of each run ascend again."""
        atoms = numbers[np.maximum(self.atoms, ~self.atoms)]
        owners = np.repeat(np.arange(len(self.ends)), np.diff(self.ends, prepend=0))
        order = np.lexsort((atoms, owners))
        signed = np.where(self.atoms < 0, ~atoms, atoms)[order]
        values = self.values.reshape(-1, 1 + len(self.shifts) // len(self.ends))[order].ravel()
        read_only(signed, values)
        return self._replace(atoms=signed, values=values)

    def _in_force(self, entries: Indices) -> Indices:
        """The last entry of each atom, unless it is a removal."""
        signed = self.atoms[entries]
        atoms = np.maximum(signed, ~signed)
        order = np.argsort(atoms, kind="stable")
        last = order[np.diff(atoms[order], append=-1) != 0]
        return np.asarray(entries[last[signed[last] >= 0]])


def snapshots_of(
    sizes: Indices, supports: Indices, values: Floats, baselines: Floats
) -> tuple[Any, ...]:
    """The arrays of `Deltas`, from whole solutions laid end to end."""
    arrays = np.cumsum(sizes), np.arange(len(sizes)), supports, values, np.empty(0), baselines
    read_only(*arrays)
    return arrays
