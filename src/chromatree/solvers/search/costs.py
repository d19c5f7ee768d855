"""What the searches are forecast to take."""

from chromatree.algebra.simd.lanes import LANES

#: Branching's effort for a step of a table, a priced tree, an arc under it, and a node. Effort is shared
#: out by these, as a clock would make the choice among equal trees random.
STEP_SECONDS, TREE_SECONDS, ARC_SECONDS, NODE_SECONDS = 1e-8, 2e-4, 1e-7, 1e-3
#: The same for a linear program: to pass over an entry of its matrix, and to call a kernel from Python.
ENTRY_SECONDS, CALL_SECONDS = 3e-9, 3e-5
#: Its first solution, for each square of the number of vertices.
SIMPLEX_SECONDS = 2e-8
#: How many seconds past the time limit a last attempt at a tree may run.
MOST_OVERTIME = 0.5
#: A pessimistic time for one edge in one phase of matroid intersection.
PHASE_EDGE_SECONDS = 1e-5
#: The least that a frontier takes at each count: for each vertex, or by matroid intersection for each edge.
FRONTIER_SECONDS = 5e-8
#: To set up a minimum by surveys, one survey, and one join of its circuit; and a unit of work on a vector.
SCALING_SECONDS, SURVEY_SECONDS, JOIN_SECONDS, SERIES_SECONDS = 0.05, 2e-3, 5e-7, 1e-9
#: The compiled work in lanes that makes one interpreted step of a survey's kernel.
SURVEY_STEP_SECONDS = 3e-11
#: What the algebraic route takes for each goal, in counts of the trees.
COUNTS_FOR = {"exists": 1.5, "find": 4, "minimum": 30}


def point_seconds(products: float, scalings: float, depth: int) -> float:
    """A survey at one point modulo one prime, on series of `depth` coefficients."""
    return SERIES_SECONDS * (products * depth * (7 + 0.6 * depth) + scalings * depth * 4) / LANES
