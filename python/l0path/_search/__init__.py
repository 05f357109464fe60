"""The public searches, and their calls into the core."""

from .functions import csbr, exact, l0pd, sbr, solve

__all__ = ["csbr", "exact", "l0pd", "sbr", "solve"]
