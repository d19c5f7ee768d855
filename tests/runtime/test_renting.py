"""When a kernel turns from Python to machine code. Rent is counted on a clock that the tests set."""

import importlib
import itertools
import logging
import subprocess
import sys
import time

import numba
import psutil
import pytest

from chromatree.errors import LimitReached
from chromatree.runtime import background, compiler, renting
from chromatree.runtime.background import is_possible
from chromatree.runtime.control import Control
from chromatree.runtime.runner import Runner
from chromatree.solvers.counting import chooser, either

SOURCE = """
from chromatree.runtime.jit import kernel

@kernel
def inner(x):
    return x + 1

@kernel
def outer(x):
    return 2 * inner(x)
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Gives a kernel as a new process would see it. Each interpreted call of it takes a tenth of a second."""
    (tmp_path / "rented.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(renting, "thread_time", itertools.count(step=0.1).__next__)
    monkeypatch.setattr(renting, "_price", lambda _: 1.05)

    def load():
        sys.modules.pop("rented", None)
        monkeypatch.setattr(renting, "_LEDGER", renting._Ledger())
        return importlib.import_module("rented").outer

    yield load
    sys.modules.pop("rented", None)


def calls_until_loaded(kernel, control):
    for calls in range(1, 100):
        assert control().pick(kernel, 1)(calls) == 2 * calls + 2
        if kernel.loaded:
            return calls
    return None


def test_rent_adds_up_to_the_price_and_cached_code_costs_less(fresh):
    assert calls_until_loaded(fresh(), lambda: Control(time_limit=2)) is None
    assert calls_until_loaded(fresh(), Control) == 12
    assert calls_until_loaded(kernel := fresh(), Control) == 2
    assert Control().pick(kernel, 1)(0.5) == 3.0 and len(kernel.code.dispatcher.overloads) == 1


def test_a_long_job_compiles_at_once(fresh):
    assert Control().pick(kernel := fresh(), 2 / renting.STEP_SECONDS)(1) == 4 and kernel.loaded


def test_small_calls_never_compile_but_another_process_does(fresh, caplog, capfd, monkeypatch):
    monkeypatch.setattr(background, "is_possible", is_possible)
    kernel = fresh()
    with caplog.at_level(logging.INFO, "chromatree"):
        for _ in range(3000):
            assert Control(threads=2).pick(kernel, 1)(1) == 4
            if kernel.loaded:
                break
            time.sleep(0.02)
    renting._LEDGER._background.stop()
    assert kernel.loaded and not kernel.code.dispatcher.stats.cache_misses
    assert (caplog.messages, *capfd.readouterr()) == ([], "", "")


def test_a_route_is_rented_likewise(fresh):
    kernel = fresh()
    assert [Control().repays(0.3, lambda: ((kernel,), None)) for _ in range(5)] == [False] * 3 + [True] * 2


@pytest.mark.parametrize("method", ["krylov", "dense"])
def test_the_miniature_count_runs_the_kernels_that_its_method_names(method, monkeypatch):
    picked = set()
    monkeypatch.setattr(Runner, "pick", lambda _, kernel: picked.add(kernel) or kernel)
    chooser._miniature(method)
    assert picked >= set(either._KERNELS[method])


def test_the_time_limit_stops_the_compiler_at_any_pass_and_does_no_harm(fresh):
    kernel, stops = fresh(), 0
    for passes in itertools.count(0, 9):
        left = iter(range(passes))

        def check(left=left):
            if next(left, None) is None:
                raise LimitReached("Stop.")

        try:
            assert kernel.compiled_under(check)(1) == 4
            break
        except LimitReached:
            stops += 1
    assert stops > 3
    with pytest.raises(LimitReached, match="time limit"):
        Control(time_limit=0).pick(kernel, 1e12)(0.5)
    assert compiler.global_compiler_lock.is_locked() is False


@pytest.mark.parametrize("ending", ["", "os._exit(0)"])
def test_the_background_ends_with_its_owner(ending):
    program = f"""
import functools, os, time
from chromatree.runtime.background import Background
print(Background([functools.partial(time.sleep, 600)])._process.pid, flush=True)
{ending}
"""
    run = subprocess.run([sys.executable, "-W", "error", "-c", program], capture_output=True, text=True)
    assert run.stderr == ""
    for _ in range(1500 if ending else 1):
        try:
            if psutil.Process(int(run.stdout)).status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.02)
    psutil.Process(int(run.stdout)).kill()
    pytest.fail("it is still running")
