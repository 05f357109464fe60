"""What results have in common."""

from __future__ import annotations

import dataclasses
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from .._input.arrays import read_only

# Stored with every pickle. A new field needs only a default; any other change raises the format.
FORMAT = 4

Self = TypeVar("Self", bound="Record")


def _same(first: Any, second: Any) -> bool:
    has_gaps = isinstance(first, np.ndarray) and first.dtype.kind in "fcmM"
    return np.array_equal(
        first, second, equal_nan=has_gaps and first.dtype == getattr(second, "dtype", None)
    )


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Record:
    """Plain data that is compared by value and pickled with a format version."""

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        compared = (field.name for field in dataclasses.fields(self) if field.compare)
        return all(_same(getattr(self, name), getattr(other, name)) for name in compared)

    @classmethod
    def _of(cls: type[Self], fields: dict[str, Any]) -> Self:
        """From its fields by name, at a quarter of the cost of a frozen class's constructor."""
        record = object.__new__(cls)
        record.__dict__.update(fields)
        return record

    def __getstate__(self) -> dict[str, Any]:
        """A field that is computed when first read is stored only from then on."""
        return {"format": FORMAT} | {
            field.name: getattr(self, field.name)
            for field in dataclasses.fields(self)
            if field.name in vars(self) or not isinstance(field.default, cached_property)
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = dict(state)
        if (version := fields.pop("format")) > FORMAT:
            raise ValueError(
                f"this l0path reads results up to format {FORMAT}, got format {version}: upgrade it"
            )
        self._migrate(fields, version)
        for field in dataclasses.fields(self):
            if field.name not in fields and callable(field.default_factory):
                fields[field.name] = field.default_factory()
        for value in fields.values():
            parts = value if isinstance(value, tuple) else [value]
            read_only(*(part for part in parts if isinstance(part, np.ndarray)))
        self.__dict__.update(fields)

    @staticmethod
    def _migrate(fields: dict[str, Any], version: int) -> None:
        """Brings the fields of an older format up to date."""
