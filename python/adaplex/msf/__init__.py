"""Master stability functions: whether identical oscillators on a multiplex synchronise.

The oscillators obey, for node i of layer k::

    dx_i^k/dt = f(x_i^k) − intra_k Σ_j a_ij^k H(x_i^k − x_j^k) − inter Σ_l m^kl G(x_i^k − x_i^l)
"""

from .adaptive import adaptive_exponent
from .exponents import exponent, stable_intervals
from .library import fitzhugh_nagumo, lorenz, rossler, stuart_landau
from .oscillator import Oscillator
from .simulation import simulate
from .verdict import Synchronization, synchronization

__all__ = [
    "Oscillator",
    "Synchronization",
    "adaptive_exponent",
    "exponent",
    "fitzhugh_nagumo",
    "lorenz",
    "rossler",
    "simulate",
    "stable_intervals",
    "stuart_landau",
    "synchronization",
]
