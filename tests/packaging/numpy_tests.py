"""Runs the tests on an installed wheel, and skips those that need more than NumPy.

The arguments go to pytest.
"""

import os
import pathlib
import sys

import pytest

if __name__ == "__main__":
    os.chdir(pathlib.Path(__file__).resolve().parents[2])
    sys.exit(pytest.main(["-q", "-rfE", "-p", "no:cacheprovider", "--skip-missing", *sys.argv[1:]]))
