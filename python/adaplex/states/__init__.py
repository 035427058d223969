"""Starting points for runs, and the phase-locked states of the paper."""

from .starts import from_phases, perturb, random

__all__ = ["from_phases", "perturb", "random"]
