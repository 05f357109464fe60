"""From a caller's arguments to checked arrays."""

from . import containers  # noqa: F401  Its classes announce themselves to `data.read`.
