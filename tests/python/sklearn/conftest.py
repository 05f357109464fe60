import pytest

import l0path


@pytest.fixture(params=["L0Regressor", "L0RegressorCV"])
def estimator(request):
    options = {"one_standard_error": True} if request.param == "L0RegressorCV" else {}
    return getattr(l0path.sklearn, request.param)(**options)
