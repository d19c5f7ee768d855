"""Nominal seconds. Tallying keeps its time by them, so that the clock need not sway a choice."""

from chromatree.problem.problem import Problem

#: For a block of trees, for a tree, for each arc of a tree, and for a term of a block.
BLOCK_SECONDS, TREE_SECONDS, ARC_SECONDS, TERM_SECONDS = 2e-4, 1.5e-7, 3e-9, 1e-6
#: To set up a core, for a term times an entry of a table, for a bit times a bit, and for an estimate's step.
CORE_SECONDS, PAIR_SECONDS, BIT_SECONDS, STEP_SECONDS = 1e-3, 3e-7, 1.5e-12, 6e-5


def tree(length: int, weighted: bool, bits: float) -> float:
    """For a tree with this many arcs and bytes of key, and a value of so many bits."""
    return (TREE_SECONDS + ARC_SECONDS * length) * (3 if weighted else 1) + BIT_SECONDS * bits * bits / 4


def stall(problem: Problem) -> float:
    """For the exact search that settles a stalled listing."""
    return BLOCK_SECONDS * (5 + problem.m * (5 + problem.q) / 400)


def estimate(problem: Problem, beam: int) -> float:
    """For Knuth's estimate of the number of trees."""
    decisions = problem.n if problem.directed else problem.m
    return STEP_SECONDS * decisions * (1 + beam * (problem.n + problem.q) / 30_000)
