"""Compilation, in fresh processes: with a cache, without one, and with one that cannot be saved."""

import os
import subprocess
import sys

import numpy as np
import pytest

from chromatree.family.options import control_of
from chromatree.problem import walks
from chromatree.runtime import compiler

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
    assert messages(tmp_path) == [compiler.COMPILING]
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
    assert messages(tmp_path, prelude) == [compiler.COMPILING]
    assert not list(tmp_path.rglob("*.nbc"))


def test_only_calls_with_a_sizeable_graph_and_time_to_spare_warm_up(monkeypatch):
    calls = [({}, 50), ({}, 49), ({"warm": False}, 50), ({"time_limit": 59}, 50), ({"warm": True}, 50)]
    assert [control_of(*call).warm for call in calls] == [True, None, False, None, True]
    monkeypatch.delenv("CHROMATREE_WARM")
    assert [control_of(*call).warm for call in calls] == [None, None, False, None, True]


@pytest.mark.kernels
@pytest.mark.skipif(not os.environ.get("NUMBA_BOUNDSCHECK"), reason="needs bounds checks on")
def test_bounds_checks_are_really_on():
    with pytest.raises(IndexError):
        walks.group_by.compiled(np.array([9]), 2)
