"""Safe use of LSODA, the solver behind SciPy's `odeint` and `LSODA`."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from scipy.integrate import ODEintWarning

_LOCK = threading.RLock()


@contextmanager
def lsoda_alone() -> Iterator[None]:
    """One thread at a time, as older SciPy keeps the solver's state in global variables.

    Its warnings are silenced: the caller must look at the solver's status.
    """
    with _LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore", ODEintWarning)
        warnings.filterwarnings("ignore", "lsoda")
        yield
