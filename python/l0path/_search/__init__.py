"""The public searches, and their calls into the core."""

from .functions import csbr, l0pd, sbr, solve

__all__ = ["csbr", "l0pd", "sbr", "solve"]
