"""The paper, step by step, in code to be read beside it. It shares no algorithm with the fast path.

P. S. Ardra, J. Babu, R. Krithika and D. Rajendraprasad, "Color-Constrained Arborescences in
Edge-Colored Digraphs", Electronic Journal of Combinatorics 33(1), P1.34. Results are numbered as in
the authors' manuscript. Color c of the paper is `graph.colors[c - 1]`, and α has q - 1 entries.
Weights are integers. See docs/algorithms.md#the-paper for each result and its fast counterpart.

Examples
--------
>>> from chromatree import Graph, reference
>>> graph = Graph([("s", "a", 1), ("s", "b", 2), ("a", "b", 1), ("b", "a", 2)])
>>> print(reference.in_laplacian(graph).without("s"))
[x1 + 1      -1]
[   -x1  x1 + 1]
>>> reference.count_arborescences(graph, "s")
{(0,): 1, (1,): 1, (2,): 1}
"""

from chromatree.reference.counts import count_arborescences, count_functional_subgraphs, count_spanning_trees
from chromatree.reference.interpolation import determinant
from chromatree.reference.laplacians import SymbolicMatrix, in_laplacian, laplacian, out_laplacian
from chromatree.reference.searches import (
    find_arborescence,
    has_arborescence,
    minimum_arborescence,
    minimum_weight,
    valuations,
)

__all__ = [
    "SymbolicMatrix",
    "count_arborescences",
    "count_functional_subgraphs",
    "count_spanning_trees",
    "determinant",
    "find_arborescence",
    "has_arborescence",
    "in_laplacian",
    "laplacian",
    "minimum_arborescence",
    "minimum_weight",
    "out_laplacian",
    "valuations",
]
