"""Exit statuses, and what standard error says."""

import logging
import warnings
from contextlib import contextmanager

import pytest

import chromatree as ct
from chromatree.runtime.compiler import COMPILING

FEEDER = "examples/feeder.csv --undirected"
RELAYS = "examples/relays.csv --root hub"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "Usage"),
        ("cuont x", "cuont"),
        ("count", "FILE"),
        ("count no-such-file.csv", "no-such-file.csv"),
        (f"count {FEEDER} --quota tie", "red=2..5"),
        (f"count {FEEDER} --quota tie=", "red=2..5"),
        (f"count {FEEDER} --quota tie=1.5", "red=2..5"),
        (f"count {FEEDER} --quota tie=1-3", "red=2..5"),
        (f"count {FEEDER} --quota tie=1 --quota tie=..2", "twice"),
        (f"count {FEEDER} --quota tie=1 --quota Tie=2 --fold-case", "twice"),
        (f"count {FEEDER} --quota tei=1", "'tie'"),
        (f"count {FEEDER} --quota tie=1 --alpha 31", "one of them"),
        (f"count {FEEDER} --require 1,x", "'x'"),
        (f"count {FEEDER} --forbid 99", "99"),
        (f"count {FEEDER} --method magic", "'reference'"),
        (f"count {FEEDER} --threads 0", "--threads"),
        (f"count {FEEDER} --time-limit nan", "nan"),
        (f"count {FEEDER} --plot count.png", "nothing to draw"),
        ("count examples/relays.csv --root hbu", "'hub'"),
        (f"frontier {RELAYS}", "--by"),
        (f"list {RELAYS} --method magic", "magic"),
    ],
)
def test_bad_input_or_usage_is_status_2(run, line, words):
    outcome = run(line)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err and "Traceback" not in outcome.err


@pytest.mark.parametrize("command", ["find", "min", "max", "sample", "marginals"])
def test_no_tree_is_status_1_with_the_reason(run, command):
    outcome = run(f"{command} examples/relays.csv --root mill --quiet")
    assert (outcome.status, outcome.out) == (1, "") and "'hub'" in outcome.err


def wrapped_interrupt():
    error = SystemError("returned a result with an exception set")
    error.__context__ = KeyboardInterrupt()
    return error


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (ct.LimitReached("Time is up."), 3, "Time is up."),
        (ct.ChromatreeError("The cluster failed."), 3, "The cluster failed."),
        (MemoryError(), 3, "memory"),
        (KeyboardInterrupt(), 130, "Interrupted"),
        (wrapped_interrupt(), 130, "Interrupted"),
        (ZeroDivisionError(), 70, "bug"),
        (EOFError(), 70, "bug"),
        (BrokenPipeError(32, "Broken pipe"), 3, "Broken pipe"),
    ],
)
def test_no_failure_passes_for_a_proof_that_there_is_no_tree(run, monkeypatch, error, status, words):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(ct.Trees, "exists", fail)
    outcome = run(f"exists {FEEDER} --quiet")
    assert (outcome.status, outcome.out) == (status, "") and words in outcome.err
    assert ("Traceback" in outcome.err) == (status == 70)


def test_a_tree_cut_short_says_so_everywhere(run, monkeypatch, tmp_path):
    def best_so_far(trees, **_):
        tree = trees.maximum()
        tree.optimal, tree.bound = False, 7
        return tree

    monkeypatch.setattr(ct.Trees, "minimum", best_so_far)
    outcome = run(f"min {RELAYS} --quiet --json")
    assert (outcome.status, outcome.json["optimal"], outcome.json["bound"]) == (0, False, 7)
    assert "not proved optimal" in outcome.err
    assert {row["optimal"] for row in run(f"min {RELAYS}").rows} == {"false"}
    for name in ("tree.csv", "tree.json", "tree.graphml", "tree.dot"):
        assert "not proved optimal" in run(f"min {RELAYS} --output", tmp_path / name).err
        assert "bound" in (tmp_path / name).read_text()
        assert len(ct.read(tmp_path / name).edges) == 5

    monkeypatch.setattr(
        ct.Trees, "frontier", lambda trees, color, **_: ct.Frontier(color, {4: best_so_far(trees)})
    )
    assert "4 (bound 7)" in run(f"frontier {RELAYS} --by fiber --quiet").err


def test_warnings_and_the_compiling_notice_are_one_plain_line_each(run, monkeypatch):
    def noisy(*_, **__):
        for _ in range(3):
            logging.getLogger("chromatree").info(COMPILING)
        warnings.warn("Two\nlines \x1b[31m.", ct.InputWarning, stacklevel=1)
        return 5

    monkeypatch.setattr(ct.Trees, "count", noisy)
    assert run(f"count {FEEDER}").err.splitlines()[1:] == [COMPILING, r"Warning: Two lines \x1b[31m."]
    assert run(f"count {FEEDER} --quiet").err == ""
    assert not logging.getLogger("chromatree").handlers


def test_the_scheduler_is_held_for_the_length_of_the_call(run, monkeypatch):
    events = []

    @contextmanager
    def connect(address):
        yield f"client of {address}"
        events.append("closed")

    monkeypatch.setattr("chromatree.runtime.cluster.connect", connect)
    monkeypatch.setattr(ct.Trees, "count", lambda *_, executor, **__: events.append(executor) or 5)
    assert run(f"count {FEEDER} --scheduler somewhere").out == "5\n"
    assert events == ["client of somewhere", "closed"]
