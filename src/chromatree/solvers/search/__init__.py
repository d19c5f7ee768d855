"""Deciding, finding and minimising under a quota. `chooser` says which algorithm serves which problem."""

from chromatree.solvers.search.chooser import METHODS, exists, find, frontier, minimum
from chromatree.solvers.search.prices import MOST_ROWS, Rows, best_prices, priced_costs, rebate
from chromatree.solvers.search.reasons import no_tree

__all__ = [
    "METHODS",
    "MOST_ROWS",
    "Rows",
    "best_prices",
    "exists",
    "find",
    "frontier",
    "minimum",
    "no_tree",
    "priced_costs",
    "rebate",
]
