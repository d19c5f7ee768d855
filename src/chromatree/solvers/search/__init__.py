"""Deciding, finding and minimising under a quota. `chooser` says which algorithm serves which problem."""

from chromatree.solvers.search.chooser import METHODS, exists, find, frontier, minimum
from chromatree.solvers.search.prices import prices_from_optimum
from chromatree.solvers.search.reasons import no_tree

__all__ = ["METHODS", "exists", "find", "frontier", "minimum", "no_tree", "prices_from_optimum"]
