"""Forecasts, deadlines, interruptions and progress."""

import io
import math
import threading

import pytest

import chromatree as ct
from benchmarks import workloads
from chromatree.runtime import progress, units


@pytest.fixture(scope="module")
def trees():
    return ct.Trees(ct.Graph(workloads.grid(14, 3), directed=False))


def test_a_job_of_centuries_is_refused_with_the_ways_out():
    trees = ct.Trees(ct.Graph(workloads.random_digraph(500, 20, 12)), root=0)
    with pytest.raises(ct.LimitReached, match=r"forecast to take .* years.*Show fewer colors"):
        trees.spectrum()
    with pytest.raises(ct.LimitReached, match="is available"):
        trees.spectrum(time_limit=math.inf)
    assert trees.forecast().seconds > 1e9


@pytest.mark.parametrize("method", ["auto", "reference"])
def test_out_of_time_is_never_no_tree(method):
    edges = workloads.rings(6, 24, 3)
    trees = ct.Trees(ct.Graph(edges), workloads.planted_quota(edges, True), root=0)
    for question in (trees.count, trees.exists, trees.find, trees.minimum):
        with pytest.raises(ct.LimitReached):
            question(time_limit=0, method=method)


def test_an_interruption_leaves_no_thread(trees):
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        trees.spectrum(threads=2, progress=interrupt)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("chromatree")]


def test_progress_rises_to_the_total(trees):
    calls = []
    trees.spectrum(progress=lambda done, total: calls.append(done / total))
    assert len(calls) > 1 and calls == sorted(calls) and calls[-1] == 1


@pytest.mark.parametrize(
    ("terminal", "quiet", "drawn"), [(True, 0, True), (False, 0, False), (True, math.inf, False)]
)
def test_the_bar_shows_on_a_terminal_for_long_work_only(trees, monkeypatch, terminal, quiet, drawn):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "QUIET_SECONDS", quiet)
    trees.spectrum(progress=True)
    assert ("remaining" in screen.getvalue()) is bool(screen.getvalue()) is drawn


def test_units():
    assert [units.duration(seconds) for seconds in (0.25, 90, 3600, 1e9)] == [
        "0.25 s",
        "90 s",
        "1 hour",
        "31.7 years",
    ]
    assert [units.magnitude(n) for n in (1194, 10**20 - 1, -(7 * 10**5000))] == [
        "1194",
        "1.000e+20",
        "-7.000e+5000",
    ]
    assert units.digits(10**5000) == "1" + "0" * 5000
