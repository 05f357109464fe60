"""Pickles name a class or a function by its module, so that must be a public one."""

import sys
from typing import Any

# Where format 1 found names that `l0path` itself offers.
_FORMER_MODULES = ("_batch", "_dictionaries", "_path", "_solution")


class _ModuleName(str):
    """Reads and pickles as a public module's name, but finds a private one in `sys.modules`.

    A class has only `__module__` to say where it is from. `pickle` writes that name down, while
    `inspect.getsource` and `typing.get_type_hints` look it up, and need the module with the source.
    """

    private: str

    def __hash__(self) -> int:
        return hash(self.private)

    def __eq__(self, other: object) -> bool:
        return other in (str(self), self.private)

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def publish(module: str, *members: Any) -> None:
    for member in members:
        # pytest-xdist sends the module of a warning to another process, and takes only a plain str.
        if not isinstance(member, type) or issubclass(member, Warning):
            member.__module__ = module
            continue
        name, line = _ModuleName(module), vars(member).get("__firstlineno__")
        name.private, member.__module__ = member.__module__, name
        if line:  # Python 3.13 forgets it when the module is set.
            member.__firstlineno__ = line  # type: ignore[attr-defined]


def answer_for_former_modules() -> None:
    for name in _FORMER_MODULES:
        sys.modules[f"l0path.{name}"] = sys.modules["l0path"]
