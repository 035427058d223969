"""Master stability functions: whether identical oscillators on a multiplex synchronise."""

from .adaptive import adaptive_exponent

__all__ = ["adaptive_exponent"]
