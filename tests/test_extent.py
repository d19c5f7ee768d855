"""`contract` and `span`: what they mean for a tree, and what they refuse. The contract suite counts them."""

import random

import pytest

import chromatree as ct
from tests.families import joined, random_family, rootings, spanned

#: Two transformers in parallel, a ring below them, and a spur.
GRID = ct.Graph(
    [
        ("hv", "mv", "transformer", 9),
        ("hv", "mv", "transformer", 9),
        ("mv", "a", "closed", 1),
        ("a", "b", "closed", 2),
        ("b", "mv", "open", 4),
        ("b", "c", "closed", 8),
    ],
    directed=False,
)


def test_a_cycle_of_required_edges_is_named_and_contract_allows_it():
    with pytest.raises(ct.NoTree, match=r"a cycle: edge 0 \('hv' -- 'mv'\), edge 1 \(.*\)\. .* contract"):
        ct.Trees(GRID, require=[0, 1, 5]).find()
    with pytest.raises(ct.NoTree, match=r"two roots: edge 3 \('a' -- 'b'\), edge 5 \('b' -- 'c'\)\. "):
        ct.Trees(GRID, roots=["a", "c"], require=[0, 3, 5]).find()
    tree = ct.Trees(GRID, root="hv", contract=[0, 1]).minimum()
    assert (tree.ids, tree.weight, tree.omitted, tree.unreached) == ((2, 3, 5), 11, (4,), ())
    assert tree.parents == {"mv": "hv", "a": "mv", "b": "a", "c": "b"}


def test_a_graph_in_pieces_names_the_way_out():
    with pytest.raises(ct.NoTree, match=r"'c' cannot be reached .* span='reachable'"):
        ct.Trees(GRID, root="hv", forbid=[5]).find()
    with pytest.raises(ct.NoTree, match="span='components'"):
        ct.Trees(GRID, forbid=[5]).find()
    with pytest.raises(ct.NoTree, match=r"No root is possible.*span='reachable'"):
        ct.Trees(ct.Graph([(0, 1, "a"), (2, 1, "a")])).find()
    with pytest.raises(ct.NoTree) as no_help:
        ct.Trees(ct.Graph([(0, 1, "a"), (1, 2, "a"), (2, 1, "a")]), root=0, require=[2]).find()
    assert "span" not in str(no_help.value)
    assert ct.Trees(GRID, root="hv", forbid=[5], span="reachable").find().unreached == ("c",)
    assert ct.Trees(GRID, forbid=[5], span="components").find().roots == ("hv", "c")


def test_parents_lead_to_the_roots_over_the_tree_and_the_contracted_edges():
    seen = set()
    for seed in range(600):
        graph, keywords = random_family(random.Random(seed), 7)
        trees = ct.Trees(graph, **keywords)
        if not keywords.keys() & {"contract", "span"} or not trees.exists():
            continue
        tree, first, contract = trees.find(), joined(graph, keywords), keywords.get("contract", ())
        inside = spanned(graph, keywords)
        assert tree.unreached == tuple(v for v in graph.vertices if first[v] not in inside)
        assert sorted({*tree.ids, *contract}.union(tree.omitted)) == [edge.id for edge in graph.edges]
        assert not {*tree.ids, *contract} & set(tree.omitted)
        assert {first[root] for root in tree.roots} == set(rootings(graph, keywords)[0])
        assert sorted([*tree.parents, *tree.roots, *tree.unreached]) == list(graph.vertices)
        links = {frozenset(graph.edges[edge][1:3]) for edge in (*tree.ids, *contract)}
        for vertex in tree.parents:
            assert {vertex, tree.parents[vertex]} in links
            for _ in graph.vertices:
                vertex = tree.parents.get(vertex, vertex)
            assert vertex in tree.roots
        seen.add((keywords.get("span"), bool(contract), bool(tree.unreached)))
    assert len(seen) >= 6


@pytest.mark.parametrize(
    ("directed", "keywords", "words"),
    [
        (False, {"span": "some"}, "Use one of 'all', 'reachable', 'components'"),
        (False, {"span": "reachable"}, "needs a root"),
        (True, {"span": "components"}, "for undirected graphs"),
        (True, {"contract": [0]}, "for undirected graphs"),
        (False, {"contract": [9]}, "contract holds 9"),
        (False, {"contract": [0], "forbid": [0]}, "take it out of contract"),
        (False, {"contract": [0], "require": [0]}, "take it out of require"),
        (False, {"span": "components", "root": 0, "shortest_paths": True}, "that of 2 has none"),
    ],
)
def test_refusals(directed, keywords, words):
    with pytest.raises(ct.InputError, match=words):
        ct.Trees(ct.Graph([(0, 1, "a", 1), (2, 3, "a", 1)], directed=directed), **keywords)
