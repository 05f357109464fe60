"""Sphinx's settings. The source is the checkout, so that links work there and on the site."""

from typing import Any

import l0path
from l0path._results.record import Record

project, release = "l0path", l0path.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_show_copyright = "furo", False
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/*.md", "benchmarks/results/*.md"]
myst_heading_anchors = 3
default_role = "py:obj"
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = napoleon_attr_annotations = False
autodoc_typehints = "none"
autodoc_default_options = {
    "members": True,
    "inherited-members": "object,list,Sequence,BaseException",
}

CONTENTS = {
    "Guide": "tutorial series traces peaks regression examples coming-from cpp",
    "Details": "reference model algorithms performance limits architecture ../CHANGELOG",
    "Results": "../benchmarks/results/*",
}


def add_contents(_: Any, page: str, source: list[str]) -> None:
    """Gives the README the site's table of contents."""
    for caption, names in CONTENTS.items() if page == root_doc else ():
        entries = "".join(f"docs/{name}\n".removeprefix("docs/../") for name in names.split())
        source[0] += f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n{entries}```\n"


def skip_foreign(_app: Any, _kind: str, name: str, member: Any, *_: Any) -> bool | None:
    """Leaves out scikit-learn's own methods, and `path`, which stands among the attributes."""
    return name == "path" or str(getattr(member, "__module__", "")).startswith("sklearn") or None


def hide_fields(_app: Any, _kind: str, _name: str, member: Any, *_: Any) -> Any:
    """Leaves out the constructor of a result, which no user calls."""
    return ("", None) if isinstance(member, type) and issubclass(member, Record) else None


def setup(app: Any) -> None:
    app.connect("source-read", add_contents)
    app.connect("autodoc-process-signature", hide_fields)
    app.connect("autodoc-skip-member", skip_foreign)
