"""scikit-learn estimators: two regressors, a classifier, a feature selector and a coder."""

from .._optional import require as _require
from .._public import publish as _publish

_require("sklearn", "l0path.sklearn")

from ._classifier import L0Classifier  # noqa: E402
from ._coder import L0Coder  # noqa: E402
from ._regressor import L0Regressor  # noqa: E402
from ._selector import L0Selector  # noqa: E402
from ._validated import L0RegressorCV  # noqa: E402

__all__ = ["L0Classifier", "L0Coder", "L0Regressor", "L0RegressorCV", "L0Selector"]

_publish(__name__, L0Classifier, L0Coder, L0Regressor, L0RegressorCV, L0Selector)
