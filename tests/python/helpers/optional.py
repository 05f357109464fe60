"""The optional packages, for tables of test cases, where no import statement fits.

``lambda y: optional.pd.Series(y)`` imports pandas when it is called, and not when it is collected.
"""

import importlib

_MODULES = {
    "da": "dask.array",
    "dd": "dask.dataframe",
    "pa": "pyarrow",
    "pd": "pandas",
    "pl": "polars",
    "sparse": "scipy.sparse",
    "xr": "xarray",
}


def __getattr__(name):
    if name not in _MODULES:
        raise AttributeError(name)
    return importlib.import_module(_MODULES[name])


def _deferred(module, name):
    def call(*arguments):
        return getattr(importlib.import_module(module), name)(*arguments)

    call.__name__ = name  # Names the test case.
    return call


DataFrame = _deferred("pandas", "DataFrame")
aslinearoperator = _deferred("scipy.sparse.linalg", "aslinearoperator")
coo_array = _deferred("scipy.sparse", "coo_array")
csc_array = _deferred("scipy.sparse", "csc_array")
csr_array = _deferred("scipy.sparse", "csr_array")
from_array = _deferred("dask.array", "from_array")
