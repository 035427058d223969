"""The worker processes of this machine, from joblib. They need no main guard, and serve one sweep after another."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from joblib.externals.loky import ProcessPoolExecutor

_IDLE_SECONDS = 300
_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"),
    "LOKY_MAX_CPU_COUNT": "1",  # a sweep inside a task stays in its worker
}


class _Pool(NamedTuple):
    executor: Any
    setting: object
    started: float


_idle: dict[int, _Pool] = {}  # by process, since a forked child cannot use its parent's


@contextmanager
def local_workers(count: int) -> Iterator[Executor]:
    """Workers that see the environment, folder and source files as they are now. An exception kills them."""
    setting = (count, dict(os.environ), os.getcwd(), list(sys.path))
    pool = _idle.pop(os.getpid(), None)
    if pool is None or pool.setting != setting or _edited_since(pool.started) or not _answers(pool.executor):
        if pool is not None:
            pool.executor.shutdown(kill_workers=True)
        executor = ProcessPoolExecutor(
            count, timeout=_IDLE_SECONDS, initializer=_serve, initargs=(os.getpid(),), env=_ENVIRONMENT
        )
        pool = _Pool(executor, setting, time.time())
    try:
        yield pool.executor
    except BaseException:
        pool.executor.shutdown(kill_workers=True)
        raise
    _idle[os.getpid()] = pool


def _edited_since(moment: float) -> bool:
    """Whether a module has changed on disk, so that a worker might still run its old code."""
    for module in list(sys.modules.values()):
        with suppress(OSError, LookupError, TypeError):
            if os.stat(vars(module)["__file__"]).st_mtime >= moment:
                return True
    return False


def _answers(executor: Executor) -> bool:
    """False if a worker was killed while it was idle."""
    with suppress(RuntimeError):
        return executor.submit(bool, True).result()
    return False


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
