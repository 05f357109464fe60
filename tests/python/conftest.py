import importlib.util
import json
import os
import pathlib
import signal
import sys

os.environ.setdefault("MPLBACKEND", "agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The tests already run in parallel.

import numpy as np
import pytest

import l0path
from l0path._search import watch

watch.PATIENCE = np.inf  # No test depends on the machine's speed.

OPTIONAL = {
    *("dask", "distributed", "matplotlib", "pandas", "polars", "pyarrow", "pylops", "pysindy"),
    *("scipy", "sklearn", "statsmodels", "tqdm", "xarray", "astropy", "narwhals", "mypy", "joblib"),
    "pywt",
}


def pytest_addoption(parser):
    parser.addoption(
        "--skip-missing",
        action="store_true",
        default=not any(map(importlib.util.find_spec, OPTIONAL)),
        help="skip a test that needs a missing optional package; the default if all are missing",
    )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """Tests and fixtures import optional packages themselves: a file that does so is an error."""
    report = yield
    error = call.excinfo and call.excinfo.value
    if isinstance(error, ModuleNotFoundError) and item.config.getoption("--skip-missing"):
        package = str(error.name).partition(".")[0]
        if package in OPTIONAL and not importlib.util.find_spec(package):
            report.outcome = "skipped"
            report.longrepr = (str(item.path), item.location[1] + 1, f"needs {package}")
    return report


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
    if not (folder := os.environ.get("L0PATH_DATA")):
        pytest.skip("the real data sets are absent: set L0PATH_DATA to their folder")
    return RealData(pathlib.Path(folder))


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(watch, "PATIENCE", 0.0)


@pytest.fixture
def interruptible():
    """A background job starts with SIGINT ignored, and Python then leaves it so."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(params=["csbr", "l0pd", "solve"])
def search(request):
    return getattr(l0path, request.param)
