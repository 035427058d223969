"""Maps over parameters and random starts, on one machine or many."""

from .sweeping import sweep

__all__ = ["sweep"]
