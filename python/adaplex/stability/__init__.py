"""Whether a state is stable: its spectrum, maps over parameters, and Lyapunov exponents."""

from .full import jacobian
from .grids import scan
from .spectra import Spectrum, mode_polynomials, spectrum
from .tangents import lyapunov

__all__ = ["Spectrum", "jacobian", "lyapunov", "mode_polynomials", "scan", "spectrum"]
