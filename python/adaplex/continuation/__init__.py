"""Follow a state as a parameter changes: exactly, by pseudo-arclength continuation, or by simulation."""

from .arclength import follow
from .branch import Bifurcation, Branch
from .simulated import adiabatic

__all__ = ["Bifurcation", "Branch", "adiabatic", "follow"]
