"""Every public function and class is documented in full, and its examples print what they show."""

import doctest
import importlib
import inspect
import re

import pytest

import l0path

ESTIMATORS = "L0Classifier", "L0Coder", "L0Regressor", "L0RegressorCV", "L0Selector"
NAMES = [
    f"{module.__name__}.{name}"
    for module in (l0path, l0path.datasets, l0path.kernels, l0path.reference)
    for name in module.__all__
    if callable(getattr(module, name))
] + [f"l0path.sklearn.{name}" for name in ESTIMATORS]


@pytest.fixture(params=NAMES)
def public(request):
    module, _, name = request.param.rpartition(".")
    if module == "l0path.sklearn":
        import sklearn  # noqa: F401

        assert tuple(l0path.sklearn.__all__) == ESTIMATORS
    return getattr(importlib.import_module(module), name)


def sections(thing):
    parts = re.split(r"^(\w+)\n-{3,}$", inspect.getdoc(thing), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def test_sections_are_complete(public):
    found = sections(public)
    assert "Examples" in found
    assert "Returns" in found or inspect.isclass(public)
    if inspect.isfunction(public) or "Parameters" in found or hasattr(public, "get_params"):
        headings = re.findall(r"^\S.*", found.get("Parameters", ""), flags=re.MULTILINE)
        described = re.findall(r"\w+", " ".join(headings))
        assert sorted(described) == sorted(inspect.signature(public).parameters)


def test_examples_print_what_they_show(public):
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(public), {}, "", None, None)
    failed, tried = doctest.DocTestRunner(verbose=False).run(examples)
    assert (failed, tried > 0) == (0, True)
