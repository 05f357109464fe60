"""scikit-learn estimators: regressors that select their own variables, and a sparse coder."""

from .._optional import require as _require
from .._public import publish as _publish

_require("sklearn", "l0path.sklearn")

from ._coder import L0Coder  # noqa: E402
from ._regressor import L0Regressor  # noqa: E402
from ._validated import L0RegressorCV  # noqa: E402

__all__ = ["L0Coder", "L0Regressor", "L0RegressorCV"]

_publish(__name__, L0Coder, L0Regressor, L0RegressorCV)
