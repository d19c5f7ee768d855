"""The scripts in examples/, each against a calculation that uses no trees."""

import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest
import sympy

from examples import dependency_parse, enzyme_steady_state, feeder_repair


def test_feeder_repair(feeder, capsys):
    feeder_repair.main()
    failed = next(edge for edge in feeder.edges if (edge.source, edge.target) == ("6", "7"))
    healthy = [edge for edge in feeder.edges if edge != failed]
    radial = [
        nx.is_tree(nx.Graph(e[1:3] for e in healthy if (e.color == "line") != (e in flipped)))
        and len(flipped) == 2 * sum(e.color == "tie" for e in flipped) - 1
        for k in (1, 3)
        for flipped in itertools.combinations(healthy, k)
        if 2 * sum(e.color == "tie" for e in flipped) == k + 1
    ]
    lines = capsys.readouterr().out.splitlines()
    assert lines[1] == f"Within 3: {sum(radial)} configurations"
    assert lines[3:] == ["Close 8-21", "Close 12-22", "Close 18-33", "Without 1-2, 32 buses are lost"]


def test_dependency_parse(capsys):
    rng = random.Random(0)
    for _ in range(5):
        scores = [[-rng.expovariate(1) for _ in range(4)] for _ in range(4)]
        chances = {
            heads: math.exp(sum(scores[head][word] for word, head in enumerate(heads, 1)))
            for heads in itertools.product(range(4), repeat=3)
            if heads.count(0) == 1 and nx.is_directed_acyclic_graph(nx.DiGraph(enumerate(heads, 1)))
        }
        _, probability, shares = dependency_parse.best_parse(np.array(scores))
        assert probability == pytest.approx(max(chances.values()) / sum(chances.values()))
        for edge, share in shares.items():
            using = sum(chance for heads, chance in chances.items() if heads[edge.target - 1] == edge.source)
            assert share == pytest.approx(using / sum(chances.values()))
    dependency_parse.main()
    *arcs, last = capsys.readouterr().out.splitlines()
    assert [arc[:12] for arc in arcs] == ["bark -> dogs", "ROOT -> bark", "purr -> cats", "bark -> purr"]
    assert last.startswith("log score -1.9, ")


def test_enzyme_steady_state(capsys):
    shares = enzyme_steady_state.steady_state(enzyme_steady_state.STEPS)
    change = dict.fromkeys(shares, 0)
    for source, target, _, rate in enzyme_steady_state.STEPS:
        change[source] -= shares[source] * rate
        change[target] += shares[source] * rate
    assert [sympy.cancel(rate) for rate in change.values()] == [0] * 4
    assert sympy.cancel(sum(shares.values())) == 1
    enzyme_steady_state.main()
    assert "ES: 10*x/(4*x**2 + 15*x + 7)" in capsys.readouterr().out
