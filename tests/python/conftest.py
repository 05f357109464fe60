import json
import os
import pathlib
import sys

os.environ.setdefault("MPLBACKEND", "agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The tests already run in parallel.

import numpy as np
import pytest

import l0path
from l0path._search import watch

watch.PATIENCE = np.inf  # No test depends on the machine's speed.


class RealData:
    """Public data sets that may not be redistributed, from the folder L0PATH_DATA."""

    def __init__(self, folder):
        self.folder = folder
        self.optima = json.loads((folder / "optima.json").read_text())

    def table(self, name):
        table = np.loadtxt(self.folder / f"{name}.csv", delimiter=",", skiprows=1, ndmin=2)
        return table[:, :-1], table[:, -1]

    def spectrum(self, name):
        arrays = np.load(self.folder / "spectra.npz")
        return {key.split("/")[1]: arrays[key] for key in arrays if key.startswith(f"{name}/")}


@pytest.fixture(scope="session")
def real_data():
    folder = pathlib.Path(os.environ.get("L0PATH_DATA", "../shared/data"))
    if not (folder / "optima.json").exists():
        pytest.skip("the real data sets are absent: set L0PATH_DATA to their folder")
    return RealData(folder)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(watch, "PATIENCE", 0.0)


@pytest.fixture(params=["csbr", "l0pd", "solve"])
def search(request):
    return getattr(l0path, request.param)
