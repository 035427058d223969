"""A task's fingerprint follows what it computes, and nothing else."""

import sys
import types

import pytest

from adaplex.sweeps.fingerprint import fingerprint
from processes import output_of

SOURCE = """
import functools, logging, pathlib, threading
import numpy as np
import adaplex as ap

N = 100
OPTIONS = {"tol": 1e-8, "kinds": {"splay", "antipodal", "other"}}
TIMES = np.linspace(0, 1, 5000)
START = ap.State([0.0, 1.5], np.zeros((2, 2)))
BASE = ap.Model(0.25, 0, network=ap.Network(np.ones((2, 2))))
OTHERS = logging.getLogger("x"), threading.Lock(), pathlib.Path("x"), object()
normalize = 11

@functools.lru_cache
def depth(k):
    return depth(k - 1) if k else 21

class Measure:
    power = 31
    def __init__(self, m):
        self.m = m
    def __call__(self, x):
        return np.sin(x) ** self.power * self.m + 41

def make(duration):
    measure = Measure(51)
    def task(model, rng, scale=61, *, extra):
        known = model.normalize in {"size", "degree", "none"}
        return {"x": [measure(t) * N for t in TIMES], "y": (depth(2), duration, OPTIONS, START, BASE, OTHERS, known)}
    return task

task = functools.partial(make(71), extra=81)
"""


def fingerprint_of(source, **names):
    exec(compile(source, "script.py", "exec"), namespace := {"__name__": "__main__", **names})
    return fingerprint(namespace["task"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("N = 100", "N = 101"),
        ("1e-8", "1e-9"),
        ('"other"', '"else"'),
        ("0, 1, 5000", "0, 2, 5000"),
        ("1.5", "1.6"),
        ("0.25", "0.26"),
        ("np.sin", "np.cos"),
        ("* N", "/ N"),
        ('"y"', '"z"'),
        *[(f"{k}1", f"{k}2") for k in range(2, 9)],
    ],
)
def test_a_change_to_anything_the_task_uses_changes_its_fingerprint(old, new):
    assert fingerprint_of(SOURCE.replace(old, new)) != fingerprint_of(SOURCE)


def test_comments_line_numbers_and_unused_names_do_not_count():
    edited = "# A note\n\n" + SOURCE.replace("normalize = 11", "normalize = 12").replace(
        "        known =", "\n        known ="
    )
    assert fingerprint_of(edited) == fingerprint_of(SOURCE)


def test_a_function_in_the_users_own_module_counts(monkeypatch):
    def with_module(body):
        module = types.ModuleType("analysis")
        module.__file__ = "analysis.py"
        monkeypatch.setitem(sys.modules, "analysis", module)
        exec(compile(body, module.__file__, "exec"), vars(module))
        return fingerprint_of("task = lambda model, rng: analysis.measure()", analysis=module)

    assert (
        with_module("measure = lambda: 1") == with_module("measure = lambda: 1") != with_module("measure = lambda: 2")
    )


def test_another_process_finds_the_same_fingerprint(tmp_path):
    script = SOURCE + "from adaplex.sweeps.fingerprint import fingerprint\nprint(fingerprint(task))"
    assert output_of(tmp_path, script).strip() == fingerprint_of(SOURCE)
