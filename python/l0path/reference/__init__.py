"""The searches and the shared model in plain NumPy, to read and to test the core against.

Every support gets a fresh QR factorisation, so nothing drifts and nothing is fast. The searches
take a dense A, the three stopping rules, `fit_intercept`, `weights`, `keep` and `covariates`.
`score` and `decompose` know events, outliers, correlated noise and blocks of background.
"""

from .._public import publish as _publish
from ._model import Model, decompose, score
from ._searches import csbr, l0pd, sbr

__all__ = ["Model", "csbr", "decompose", "l0pd", "sbr", "score"]

_publish(__name__, Model, csbr, decompose, l0pd, sbr, score)
