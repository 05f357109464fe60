"""Sparse coding on a fixed dictionary."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_array, validate_data

from .._input import checks
from .._input.data import Data, read
from .._input.dictionaries import Structured
from .._input.labels import require_same_columns
from .._search.encode import encode
from .._types import Integer, Real
from ._tables import numbers

_FLOATS = [np.float64, np.float32]


def _dense(data: Data) -> Any:
    """Single precision stays single, as in `SparseCoder`."""
    values = numbers(data)
    arrays = (each.array for each in data.columns or [data])
    is_single = data.sparse is None and all(array.dtype == np.float32 for array in arrays)
    return np.asarray(values, dtype=np.float32) if is_single else values


class L0Coder(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Codes each row of X by few atoms of a dictionary, as `SparseCoder` does, by `l0path.encode`.

    Parameters
    ----------
    dictionary
        An atom in each row, as in `SparseCoder`. The atoms need not have unit norm.
    size, penalty, rss, noise, swaps, nonnegative, total, n_jobs
        As for `l0path.encode`.
    split_sign
        Give the positive and the negative parts of the code as columns of their own.

    Examples
    --------
    >>> from l0path.sklearn import L0Coder
    >>> coder = L0Coder([[1, 1, 0], [0, 1, 1], [0, 0, 1]], size=1)
    >>> print(coder.transform([[0, 2, 2]]).round(1))
    [[0. 2. 0.]]
    """

    total: Real | None = None  # For a coder that was stored without it.

    def __init__(
        self,
        dictionary: Any,
        *,
        size: Integer | None = None,
        penalty: Real | None = None,
        rss: Real | None = None,
        noise: Real | None = None,
        swaps: bool = True,
        nonnegative: bool = False,
        split_sign: bool = False,
        n_jobs: Integer | None = None,
        total: Real | None = None,
    ) -> None:
        self.dictionary = dictionary
        self.size = size
        self.penalty = penalty
        self.rss = rss
        self.noise = noise
        self.swaps = swaps
        self.nonnegative = nonnegative
        self.split_sign = split_sign
        self.n_jobs = n_jobs
        self.total = total

    def fit(self, X: Any, y: Any = None) -> L0Coder:
        """Only checks X and the parameters: `transform` needs no fit."""
        self._encode(self._signals(X, reset=True)[:0])
        self.n_components_ = len(self._atoms)
        return self

    def transform(self, X: Any) -> Any:
        """The codes: a row for each of X's, and a column for each atom."""
        X = self._signals(X, reset=False)
        codes = self._encode(X).astype(X.dtype, copy=False)
        return (
            np.hstack([np.maximum(codes, 0), np.maximum(-codes, 0)]) if self.split_sign else codes
        )

    def inverse_transform(self, X: Any) -> Any:
        """The signals that these codes stand for."""
        codes, atoms = check_array(_dense(read("X", X)), dtype=_FLOATS), self._atoms
        if codes.shape[1] != self._n_features_out:
            raise ValueError(f"X must have {self._n_features_out} columns, got {codes.shape[1]}")
        if self.split_sign:
            codes = codes[:, : len(atoms)] - codes[:, len(atoms) :]
        return codes @ atoms

    def _signals(self, X: Any, reset: bool) -> Any:
        data, atoms = read("X", X), read("dictionary", self.dictionary)
        require_same_columns("X", data.names, atoms.names)
        values = _dense(data.in_units(atoms.units))
        if not data.labels:
            return validate_data(self, values, reset=reset, dtype=_FLOATS)
        validate_data(self, data.source, reset=reset, skip_check_array=True)
        return check_array(values, dtype=_FLOATS, input_name="X")

    def _encode(self, X: Any) -> Any:
        atoms = self._atoms
        if X.shape[1] != atoms.shape[1]:
            raise ValueError(
                f"X has {X.shape[1]} features, but L0Coder is expecting {atoms.shape[1]} features "
                "as input, which is the number of columns of its dictionary"
            )
        options = self.get_params(deep=False)
        checks.flag("split_sign", options.pop("split_sign"))
        del options["dictionary"]
        return encode(atoms.T, X.T, **options).coef.T

    @property
    def _atoms(self) -> Any:
        if isinstance(self.dictionary, Structured):
            raise TypeError(
                f"dictionary must be an array with an atom in each row, got {self.dictionary!r}: "
                "pass its toarray().T, or use l0path.encode"
            )
        return check_array(
            _dense(read("dictionary", self.dictionary)), dtype=np.float64, input_name="dictionary"
        )

    @property
    def _n_features_out(self) -> int:
        return len(self._atoms) * (2 if self.split_sign else 1)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
