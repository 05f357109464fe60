"""Measurements, each run as ``python -m benchmarks.<name>``."""

import os

# Before NumPy loads: one thread for every library, and OpenBLAS free to pick its own kernel.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
os.environ.setdefault("MPLBACKEND", "agg")
for _name in "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE":
    os.environ.pop(_name, None)
