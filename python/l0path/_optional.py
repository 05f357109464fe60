"""Dependencies that are imported on use."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Report = Callable[[int], None] | None


def require(module: str, purpose: str) -> Any:
    """Import a module, or say how to install it."""
    root = module.partition(".")[0]
    try:
        importlib.import_module(root)
    except ModuleNotFoundError as error:
        if error.name != root:
            raise
        package = "scikit-learn" if root == "sklearn" else root
        raise ModuleNotFoundError(
            f"{purpose} needs {package}: pip install {package}", name=root
        ) from error
    return importlib.import_module(module)


@contextmanager
def progress_bar(shown: bool, total: int | None, unit: str) -> Iterator[Report]:
    """A function that moves a bar to a count, or None if no bar is wanted."""
    if not shown:
        yield None
        return
    with require("tqdm.auto", "progress=True").tqdm(total=total, unit=unit) as bar:
        yield lambda done: bar.update(min(done, total or done) - bar.n)
        if total:  # A notebook's bar that ends short of its total turns red, as after an error.
            bar.total = bar.n
