"""Runs the tests on an installed wheel, and skips those that need more than NumPy.

The arguments go to pytest.
"""

import os
import pathlib
import re
import sys

import pytest

OPTIONAL = (
    "dask|distributed|matplotlib|pandas|polars|pyarrow|pylops|pysindy|scipy|sklearn|statsmodels|"
    "tqdm|xarray"
)
MISSING = re.compile(rf"No module named '({OPTIONAL})\b")


def skipped_if_missing(report):
    if report.failed and (missing := MISSING.search(report.longreprtext)):
        report.outcome, report.longrepr = "skipped", (report.nodeid, 0, f"needs {missing[1]}")
    return report


class Skips:
    @pytest.hookimpl(wrapper=True)
    def pytest_make_collect_report(self):
        return skipped_if_missing((yield))

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(self):
        return skipped_if_missing((yield))


if __name__ == "__main__":
    os.chdir(pathlib.Path(__file__).resolve().parents[2])
    sys.exit(pytest.main(["-q", "-rf", "-p", "no:cacheprovider", *sys.argv[1:]], plugins=[Skips()]))
