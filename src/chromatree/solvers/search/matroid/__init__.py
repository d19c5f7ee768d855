"""Spanning trees of an undirected graph under a quota, in polynomial time for any number of classes.

Forests are a matroid and so are the edge sets within a quota, so this is matroid intersection.
`balance` is the algorithm, `descent` gives it a good start, `precision` takes it to weights of any
size, and `certificate` checks the result.
"""

from chromatree.solvers.search.matroid.feasible import obstacle
from chromatree.solvers.search.matroid.solve import find, frontier, minimum

__all__ = ["find", "frontier", "minimum", "obstacle"]
