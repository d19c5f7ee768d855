"""All the cheapest trees at once, and those near them."""

from chromatree.solvers.ties.cheapest import cheapest_trees, trees_near
from chromatree.solvers.ties.totals import nested_total, rooted_by, totals_by_root

__all__ = ["cheapest_trees", "nested_total", "rooted_by", "totals_by_root", "trees_near"]
