"""Cached machine code: damaged, out of date, or switched off."""

import importlib
import logging
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import chromatree as ct
from benchmarks import workloads
from chromatree.algebra.simd import lanes
from chromatree.runtime import compiler, jit

CALLER = """
import parts
from parts import PAIR, STEP, TABLE, callee, inner
from chromatree.runtime.jit import kernel

@kernel
def caller(x):
    total = callee(x) + STEP + PAIR[0] + TABLE[0] + parts.DOTTED
    for each in [inner(x) for _ in range(1)]:
        total += each
    return total
"""
PARTS = """
import numpy
from callees import callee
from inners import inner
STEP = 10
PAIR = (100, 0)
TABLE = numpy.array([1000])
DOTTED = 10000
"""
CALLEE = "from chromatree.runtime.jit import kernel\n@kernel\ndef {}(x):\n    return x + 1\n"
FILES = {
    "callers": CALLER,
    "parts": PARTS,
    "callees": CALLEE.format("callee"),
    "inners": CALLEE.format("inner"),
}


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Imports a module as a new process would, with a cache of its own."""
    for name, text in FILES.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def forget():
        for name in FILES:
            sys.modules.pop(name, None)

    yield lambda name: forget() or importlib.import_module(name)
    forget()


def outcome(kernel):
    """Its value at 0, and whether that came from the cache."""
    return kernel.compiled(0), bool(kernel.code.dispatcher.stats.cache_hits)


def flip(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def swap(path):
    (other,) = path.parent.glob(f"inners.*{path.suffix}")
    shutil.copy(other, path)


def block(path):
    """Neither to be read nor replaced, like another user's private file in a sticky folder."""
    path.unlink()
    path.mkdir()


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "spoil", [lambda path: os.truncate(path, 0), lambda path: os.truncate(path, 90), flip, swap, block]
)
def test_a_bad_file_is_a_miss_and_heals(fresh, tmp_path, caplog, suffix, spoil):
    assert outcome(fresh("callees").callee) == (1, False)
    if spoil is swap:
        outcome(fresh("inners").inner)
    (path,) = tmp_path.rglob(f"callees.*.{suffix}")
    spoil(path)
    with caplog.at_level(logging.INFO, "chromatree"):
        caplog.clear()
        assert outcome(fresh("callees").callee) == (1, False)
        assert outcome(fresh("callees").callee) == (1, True)
    assert caplog.messages == [compiler.COMPILING]


def test_editing_a_callee_or_a_constant_in_another_file_retires_the_code(fresh, tmp_path):
    total = 11112
    assert [outcome(fresh("callers").caller) for _ in "12"] == [(total, False), (total, True)]
    edits = [("callees", "+ 1", "+ 2"), ("inners", "+ 1", "+ 2")]
    edits += [("parts", f"{n}{end}", f"{n + 1}{end}") for n, end in [(10, "\n"), (100, ","), (1000, "]")]]
    for more, (name, old, new) in enumerate([*edits, ("parts", "10000", "10001")], 1):
        path = tmp_path / f"{name}.py"
        path.write_text(path.read_text().replace(old, new))
        assert outcome(fresh("callers").caller) == (total + more, False), new


def test_editing_the_vector_primitives_retires_their_callers(monkeypatch):
    before, read = jit._digest(lanes.inverse), Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: read(path) + b"#" * (path.name == "vectors.py"))
    assert jit._digest(lanes.inverse) != before


QUESTIONS = """
edges = workloads.grid(8, 2)
trees = ct.Trees(ct.Graph(edges, directed=False), workloads.planted_quota(edges, False))
small = ct.Trees(ct.Graph(workloads.grid(3, 2), directed=False))
answers = trees.count(), trees.minimum().weight, len(trees.sample(2, seed=1)), small.spectrum(method="krylov")
"""


def test_answers_are_the_same_with_compiling_switched_off(pytestconfig):
    script = f"""
import chromatree as ct
from benchmarks import workloads
from chromatree.algebra.simd import lanes
{QUESTIONS}
assert lanes.inverse.compiled(lanes.spread(2), lanes.field_of(lanes.spread(7)))[0] == -3
assert not lanes.inverse.loaded
print(answers)
"""
    environment, names = {**os.environ, "NUMBA_DISABLE_JIT": "1"}, {"ct": ct, "workloads": workloads}
    run = subprocess.run(
        [sys.executable, "-c", script],
        env=environment,
        cwd=pytestconfig.rootpath,
        capture_output=True,
        text=True,
    )
    exec(QUESTIONS, names)
    assert run.stdout == f"{names['answers']}\n", run.stderr
