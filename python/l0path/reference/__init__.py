"""SBR, CSBR and l0-PD in plain NumPy, to read beside the paper and to test the core against.

Every support gets a fresh QR factorisation, so nothing drifts and nothing is fast. The functions
take a dense A, the three stopping rules, `fit_intercept`, `weights`, `keep` and `covariates`.
"""

from .._public import publish as _publish
from ._searches import csbr, l0pd, sbr

__all__ = ["csbr", "l0pd", "sbr"]

_publish(__name__, csbr, l0pd, sbr)
