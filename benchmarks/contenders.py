"""l0path's searches and their peers, each called as its experts would call it."""

from __future__ import annotations

import importlib.util
import pathlib
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import l0path

from .common import Floats


@dataclass(frozen=True)
class Entry:
    """A prepared call to time, and how to get its supports, which is not timed."""

    call: Callable[[], Any] | None
    supports: Callable[[], list[Any]]
    seconds: float = np.nan  # Of a search that times itself in another process.


Contender = Callable[[Any, Floats, int], Entry]


def ours(search: Callable[..., l0path.Path], **options: Any) -> Contender:
    def prepare(A: Any, y: Floats, size: int) -> Entry:
        call = partial(search, A, y, max_size=size, **options)
        return Entry(call, lambda: [solution.support for solution in call()])

    return prepare


def _nonzeros(coefficients: Floats) -> list[Any]:
    return [np.flatnonzero(column) for column in coefficients.T]


def omp(A: Floats, y: Floats, size: int) -> Entry:
    from sklearn.linear_model import orthogonal_mp

    tall = len(y) > 10 * A.shape[1]  # Then the Gram matrix pays.
    call = partial(orthogonal_mp, A, y, n_nonzero_coefs=size, return_path=True, precompute=tall)
    return Entry(call, lambda: _nonzeros(call()))


def lasso(A: Floats, y: Floats, size: int) -> Entry:
    from sklearn.linear_model import lars_path

    gram = "auto" if len(y) > 10 * A.shape[1] else None
    path = partial(lars_path, A, 1e6 * y, method="lasso", Gram=gram)  # Its tolerances are absolute.
    sizes = np.count_nonzero(path(max_iter=10 * size)[2], axis=0)
    call = partial(path, max_iter=int(np.argmax(sizes >= min(size, sizes.max()))))
    return Entry(call, lambda: _nonzeros(call()[2]))


def spams_ols(A: Floats, y: Floats, size: int) -> Entry:
    import spams

    call = partial(spams.omp, y[:, None], A, L=size, return_reg_path=True, numThreads=1)
    return Entry(call, lambda: _nonzeros(call()[1]))


def abess_splicing(A: Floats, y: Floats, size: int) -> Entry:
    """One call over all sizes is timed. It returns one model, so the supports take a call each."""
    import abess

    scaled = y * (1e4 / y.std())  # Its threshold for a swap is absolute.

    def fit(sizes: list[int]) -> Any:
        return abess.LinearRegression(support_size=sizes, fit_intercept=False, thread=1).fit(
            A, scaled
        )

    sizes = list(range(1, size + 1))
    return Entry(lambda: fit(sizes), lambda: [np.flatnonzero(fit([k]).coef_) for k in sizes])


def ruptures_exact(_: Any, y: Floats, size: int) -> Entry:
    """Exact change points. Its first level is free, which is atom 0 here."""
    import ruptures

    def call() -> Any:
        model = ruptures.KernelCPD("linear", min_size=1).fit(y)
        model.predict(n_bkps=size - 1)
        return model

    def supports() -> list[Any]:
        model = call()
        return [[0], *([0, *model.predict(n_bkps=k)[:-1]] for k in range(1, size))]

    return Entry(call, supports)


def leaps(A: Floats, y: Floats, size: int, method: str = "seqrep") -> Entry:
    script = pathlib.Path(__file__).with_name("leaps.R")
    with tempfile.TemporaryDirectory() as folder:
        data = pathlib.Path(folder, "data")
        np.vstack([A.T, y]).tofile(data)
        command = ["Rscript", str(script), str(data), *map(str, (*A.shape, size, method))]
        seconds, *lines = subprocess.check_output(command, text=True).splitlines()
    return Entry(None, lambda: [list(map(int, line.split())) for line in lines], float(seconds))


def has_leaps() -> bool:
    command = ["Rscript", "-e", "library(leaps)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


OURS: dict[str, Contender] = {
    "csbr": ours(l0path.csbr),
    "l0pd": ours(l0path.l0pd),
    "solve(width=1)": ours(l0path.solve, width=1),
    "solve": ours(l0path.solve),
}
_PEERS: dict[str, tuple[str, Contender]] = {
    "orthogonal_mp": ("sklearn", omp),
    "lars_path": ("sklearn", lasso),
    "SPAMS": ("spams", spams_ols),
    "abess": ("abess", abess_splicing),
    "ruptures": ("ruptures", ruptures_exact),
    "leaps": ("R", leaps),
    "reference.csbr": ("l0path", ours(l0path.reference.csbr)),
}


def find_peers() -> tuple[dict[str, Contender], list[str]]:
    """The peers that are installed, and the names of those that are not."""
    found = {
        name: contender
        for name, (package, contender) in _PEERS.items()
        if (has_leaps() if package == "R" else importlib.util.find_spec(package))
    }
    return found, [name for name in _PEERS if name not in found]
