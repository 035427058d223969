"""The spectrum of a multiplex from the spectra of its layers, and diffusion on it.

Where a function takes `layers`, they are a sequence of N × N matrices, dense or sparse, or a `Network`. The rows of a
whole multiplex run through the layers, and through each layer node by node.
"""

from .decomposition import Decomposition, block_matrix, decompose, decompose_blocks, from_spectra
from .diffusion import diffuse
from .laplacian import master_parameters, supra_laplacian
from .polynomials import duplex_polynomial, triplex_polynomial
from .relaxation import relaxation_rate

__all__ = [
    "Decomposition",
    "block_matrix",
    "decompose",
    "decompose_blocks",
    "diffuse",
    "duplex_polynomial",
    "from_spectra",
    "master_parameters",
    "relaxation_rate",
    "supra_laplacian",
    "triplex_polynomial",
]
