"""Scripts in processes of their own, for tests that kill or interrupt them."""

import subprocess
import sys
import textwrap
import time
from contextlib import contextmanager


@contextmanager
def running(folder, source):
    """The process of a script without a main guard. It leads a process group, as a terminal's foreground job does."""
    script = folder / "script.py"
    script.write_text(textwrap.dedent(source))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, script], cwd=folder, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def output_of(folder, source):
    """What a script prints. It must succeed without a word on stderr."""
    with running(folder, source) as process:
        out, err = process.communicate(timeout=120)
    assert (process.returncode, err) == (0, "")
    return out


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.002)
