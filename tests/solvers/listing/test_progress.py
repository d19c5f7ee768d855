"""Iterators report the trees that they have given."""

import io
import itertools
import sys

import pytest

from chromatree import Graph, Trees
from chromatree.runtime import progress

K4 = Graph([(u, v, (u + v) % 2, u + 2 * v) for u, v in itertools.combinations(range(4), 2)], directed=False)
both = pytest.mark.parametrize("listing", [Trees.iterate, Trees.by_weight])


@both
@pytest.mark.parametrize(("quota", "size"), [(None, 16), ({0: 0}, 4), ({0: 3}, 0), ({0: 9}, 0)])
def test_a_function_hears_of_each_tree_and_of_the_end(listing, quota, size):
    calls = []
    trees = listing(Trees(K4, quota), progress=lambda *call: calls.append(call))
    assert not calls
    for done, _ in enumerate(trees, 1):
        assert calls[-1] == (done, done + 1)
    assert len(calls) == size + 1
    assert calls[-1] == (size, size)


@both
def test_the_bar_counts_trees_and_closes_when_the_iterator_is_dropped(listing, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "REDRAW_SECONDS", 0)
    assert len(list(listing(Trees(K4)))) == 16
    assert not sys.stderr.getvalue()
    trees, cursor_shown = listing(Trees(K4), progress=True), "\x1b[?25h"
    assert len(list(itertools.islice(trees, 3))) == 3
    assert "3 trees" in sys.stderr.getvalue()
    assert cursor_shown not in sys.stderr.getvalue()
    del trees
    assert cursor_shown in sys.stderr.getvalue()
