"""The categorical and text columns of a frame, as groups of dummies."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from .._input.arrays import Indices, as_numbers, is_missing, not_finite
from .._input.data import Data
from .._input.groups import in_order
from .._input.labels import column, place
from .._warn import warn

# By position, the categories of each column that has any.
Categories = dict[int, list[Any]]

_NUMBER = re.compile(r"[-+<>$€£ ]*\d[\d .,']*%?")  # As a spreadsheet may write one.
_FEW_CATEGORIES = 10  # However few the rows.
_DENSE_ENTRIES = 10**7  # A larger table of mostly zeros stays sparse.


def categories_of(table: Data, unused: Any) -> Categories:
    """Those that occur in the rows that count, sorted if they can be; none for an identifier."""
    found: Categories = {}
    for j, data in enumerate(table.columns):
        if not data.is_coded and data.array.dtype.kind in "biuf":
            continue
        entries, where = data.items(), f"{column(j, table.names)} of X"
        if data.is_coded or any(isinstance(entry, str) for entry in entries):
            counted = np.broadcast_to(~np.ravel(unused), len(entries))
            seen = dict.fromkeys(e for e, counts in zip(entries, counted, strict=True) if counts)
            found[j] = in_order([entry for entry in seen if not is_missing(entry)])
            _warn_if_mistyped(found[j], where, data.is_coded)
            if len(found[j]) > max(counted.sum() / 2, _FEW_CATEGORIES):
                warn(
                    f"{where} has {len(found[j])} categories in {counted.sum()} rows, as an "
                    "identifier would, and is left out"
                )
                found[j] = []
    return found


def _warn_if_mistyped(categories: list[Any], where: str, is_declared: bool) -> None:
    """A few whole numbers may well be codes, and so may any that are declared categories."""
    texts = list(map(str, categories))
    numbers = [text for text in texts if _NUMBER.fullmatch(text)]
    are_measured = len(numbers) > _FEW_CATEGORIES or not all(map(str.isdigit, numbers))
    if not is_declared and are_measured and 2 * len(numbers) > len(texts):
        warn(
            f"{where} holds numbers as text, such as {numbers[0]!r}, and each is a category. "
            "Convert them with pandas.to_numeric, or read_csv's decimal=; to silence this, make "
            "the column categorical"
        )
    spellings: dict[str, str] = {}
    for text in texts:
        # Case may be all that tells short codes apart, as in genotypes.
        key = " ".join(text.split())
        if (other := spellings.setdefault(key.casefold() if len(key) > 2 else key, text)) != text:
            warn(
                f"{where} has the categories {other!r} and {text!r}, which differ only in spaces "
                "or case. If they are one, merge them, as with str.strip()"
            )
            return


def owners(categories: Categories, columns: int) -> Indices:
    """For each column of the coded table, the frame's column that it comes from."""
    widths = [len(categories[j]) if j in categories else 1 for j in range(columns)]
    return np.repeat(np.arange(columns), widths)


def names(categories: Categories, labels: tuple[str, ...]) -> Iterator[str]:
    for j, label in enumerate(labels):
        yield from [f"{label}={own}" for own in categories[j]] if j in categories else [label]


def coded(table: Data, categories: Categories, unused: Any, unread: Any = ()) -> Any:
    """`unused` marks rows, and `unread` lists columns, in which a value may be missing or new."""
    if not (columns := table.columns):
        raise TypeError(f"X must be a data frame, as in the fit, got {type(table.source).__name__}")
    blocks, labels = [], table.names
    for j, data in enumerate(columns):
        counted = np.broadcast_to(~np.ravel(unused), table.shape[0]) & (j not in unread)
        if categories.get(j) == []:
            continue
        if j in categories:
            places, values = _places(data.items(), categories[j], counted, column(j, labels))
        else:
            values = as_numbers(f"{column(j, labels)} of X", data.array, place, False)
            places = np.zeros(len(values), dtype=np.intp)
        known = np.isfinite(values)
        if (missing := np.flatnonzero(~known & counted)).size:
            where = place((missing[0], j), labels)
            if j in categories:
                raise ValueError(f"X must name a category, got a missing value at {where}")
            raise not_finite("X", values[missing[0]], where)
        entries = values[known], (np.flatnonzero(known), places[known])
        blocks.append(sparse.csc_array(entries, shape=(len(values), len(categories.get(j, [0])))))
    if not blocks:
        raise ValueError("X must have a column that is no identifier, got none")
    matrix = sparse.hstack(blocks, format="csc")
    is_large = np.prod(matrix.shape, dtype=float) > max(_DENSE_ENTRIES, 4 * matrix.nnz)
    return matrix if is_large else matrix.toarray()


def _places(entries: list[Any], known: list[Any], counted: Any, where: str) -> tuple[Any, Any]:
    """The dummy of each row, and its value there: 1, or NaN if there is none."""
    positions = {category: i for i, category in enumerate(known)}
    places = np.array([positions.get(entry, -1) for entry in entries], dtype=np.intp)
    for row in np.flatnonzero((places < 0) & counted):
        if not is_missing(entries[row]):
            raise ValueError(
                f"{where} of X must hold only the {len(known)} categories that were seen in fit, "
                f"got {entries[row]!r} at row {row}. Merge rare categories before the fit"
            )
    return places, np.where(places < 0, np.nan, 1.0)
