"""Branch and cut, for any linear rows on a digraph. Floats propose, and integers prove.

`shortlists` and `margins` cut the graph down, `pricing` bounds by Edmonds' algorithm, `program` is the
linear relaxation on `simplex`, `cutting` tightens it, `nodes` branches, and `search` drives them all.
"""

from chromatree.solvers.search.linear.search import Search

__all__ = ["Search"]
