"""From a matrix of log scores: the best dependency parse, its probability, and that of each of its arcs.

The best arborescence may hang several words from ROOT, which most treebanks forbid, so ROOT is allowed one
child. A parse is as likely as e to the power of its score. The scores here are made up.
"""

import math

import numpy as np

import chromatree as ct

WORDS = ["ROOT", "dogs", "bark", "cats", "purr"]
# SCORES[head, dependent]. No parse uses the diagonal or the first column.
SCORES = np.array(
    [
        [0.0, -4.0, -0.2, -4.5, -0.4],
        [0.0, 0.0, -3.1, -2.9, -3.8],
        [0.0, -0.1, 0.0, -1.9, -1.3],
        [0.0, -3.3, -3.6, 0.0, -2.7],
        [0.0, -2.8, -1.6, -0.3, 0.0],
    ]
)


def parses(scores):
    return ct.Trees(ct.Graph.from_matrix(scores, absent=None), root=0, max_children={0: 1})


def best_parse(scores):
    """The tree, its probability, and for each of its edges the probability that a parse has it."""
    trees = parses(scores)
    best, shares = trees.maximum(), trees.marginals(weighted="exp")
    log_partition = trees.estimate(weighted="exp").log10 * math.log(10)
    return best, math.exp(best.weight - log_partition), {edge: shares[edge.id] for edge in best.edges}


def main():
    best, probability, shares = best_parse(SCORES)
    for edge in sorted(best.edges, key=lambda edge: edge.target):
        print(f"{WORDS[edge.source]} -> {WORDS[edge.target]}  {shares[edge]:.2f}")
    print(f"log score {best.weight:.1f}, probability {probability:.2f}")


if __name__ == "__main__":
    main()
