"""One thread per cell: more would fight the other workers for cores, and their number changes BLAS's rounding."""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from typing import Any

import scipy.linalg  # noqa: F401  (it brings a second BLAS, which can be limited only once it is loaded)
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_blas_limit = ExitStack()
_holders = 0


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit OpenMP for this thread. BLAS has one limit per process, which the last thread to leave restores."""
    global _holders
    libraries = _libraries(len(sys.modules))
    with libraries.select(user_api="openmp").limit(limits=1):
        with _lock:
            if not _holders:
                _blas_limit.enter_context(libraries.select(user_api="blas").limit(limits=1))
            _holders += 1
        try:
            yield
        finally:
            with _lock:
                _holders -= 1
                if not _holders:
                    _blas_limit.close()


@lru_cache(maxsize=1)
def _libraries(modules: int) -> Any:
    """Finding the libraries takes milliseconds, so it is repeated only after an import."""
    return ThreadpoolController()
