"""Compilation, in fresh processes: with a cache, without one, and with one that cannot be saved."""

import os
import subprocess
import sys

import numpy as np
import pytest

from chromatree.family.options import control_of
from chromatree.problem import walks
from chromatree.runtime import jit
from chromatree.runtime.control import INTERPRETED_STEPS, Control

SORT = """
import logging, numpy
from chromatree.problem.walks import group_by
logging.basicConfig(level="INFO", format="%(message)s")
print(*group_by.compiled(numpy.array([1, 0, 1]), 2)[1])
"""


def messages(cache, prelude=""):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    run = subprocess.run(
        [sys.executable, "-c", prelude + SORT], env=environment, capture_output=True, text=True
    )
    assert run.stdout == "1 0 2\n", run.stderr
    return run.stderr.splitlines()


def test_compiling_is_announced_and_then_cached(tmp_path):
    assert messages(tmp_path) == [jit.COMPILING]
    assert messages(tmp_path) == []


@pytest.mark.parametrize(
    "prelude",
    [
        # A full disk.
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))",
        # A read-only install and home, which permissions cannot show to the superuser.
        "import tempfile\ndef refuse(**_): raise PermissionError\ntempfile.TemporaryFile = refuse",
    ],
)
def test_kernels_run_where_nothing_can_be_saved(tmp_path, prelude):
    assert messages(tmp_path, prelude) == [jit.COMPILING]
    assert not list(tmp_path.rglob("*.nbc"))


def test_small_jobs_are_interpreted_until_they_add_up(monkeypatch):
    monkeypatch.setattr(jit, "STEPS_TO_LOAD", jit.STEPS_TO_COMPILE)
    kernel, control = jit.Kernel(walks.group_by.function), Control()
    assert control.pick(kernel, INTERPRETED_STEPS) is kernel
    assert control.pick(kernel, 1) is not kernel
    picks = [Control().pick(kernel, INTERPRETED_STEPS) is kernel for _ in range(12)]
    assert picks == [True] * 9 + [False] * 3


def test_only_calls_with_a_sizeable_graph_and_time_to_spare_warm_up():
    calls = [({}, 50), ({}, 49), ({"warm": False}, 50), ({"time_limit": 59}, 50)]
    kernel = jit.Kernel(walks.group_by.function)
    assert [control_of(*call).pick(kernel, 201) is not kernel for call in calls] == [
        True,
        False,
        False,
        False,
    ]
    assert control_of({}, 50).pick(kernel, 200) is kernel


@pytest.mark.kernels
@pytest.mark.skipif(not os.environ.get("NUMBA_BOUNDSCHECK"), reason="needs bounds checks on")
def test_bounds_checks_are_really_on():
    with pytest.raises(IndexError):
        walks.group_by.compiled(np.array([9]), 2)
