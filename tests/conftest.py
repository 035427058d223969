import signal
import sys
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from adaplex import _core

matplotlib.use("Agg")
# A background job ignores SIGINT, and so would every process that a test starts in order to interrupt it.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def real_networks():
    """The folder of public data sets, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "networks"
    if not folder.is_dir():
        pytest.skip("the real networks are not beside this checkout")
    return folder


@pytest.fixture(params=_core.available_isas())
def isa(request, monkeypatch):
    """Runs a test on every kernel that this processor has."""
    monkeypatch.setenv("ADAPLEX_ISA", request.param)
    return request.param


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


def pytest_make_parametrize_id(val, argname):
    """A file's bytes may hold the time at which it was made, but every worker must find the same test names."""
    return argname if isinstance(val, bytes) else None
