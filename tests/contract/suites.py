"""The sets of cases on which the contract is checked."""

import os
import random
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache

import pytest

import chromatree as ct
from tests.contract.depths import DEPTHS
from tests.contract.internals import lowered, reaching
from tests.families import brute_trees, random_family
from tests.larger_families import crowded_family, larger_family, listed_trees

#: Set CONTRACT_SEEDS for a longer run. Each suite takes its share.
SEEDS = int(os.environ.get("CONTRACT_SEEDS", "150"))


@dataclass(frozen=True, eq=False)
class Suite:
    name: str
    family: Callable
    oracle: Callable
    seeds: range
    #: Only these methods run here, or None for all.
    methods: tuple | None = None
    #: Constants to set, by package and name, so that small cases take the paths of large ones.
    cutoffs: dict = field(default_factory=dict)
    #: Makes the family from a graph and its keywords.
    build: Callable = ct.Trees


TINY = Suite("tiny", lambda seed: random_family(random.Random(seed)), brute_trees, range(SEEDS))
LARGER = Suite("larger", larger_family, listed_trees, range(SEEDS * 7 // 30))
CROWDED = Suite("crowded", crowded_family, listed_trees, range(SEEDS // 25), ("auto", "branch", "partition"))
#: A family that can be listed can be tabulated too, so the search branches only once its tables are denied.
NO_TABLES = {"search": {"TOP_STEPS": 0, "NODE_STEPS": 0, "STEP_SECONDS": 1.0, "REWIRING_NODES": 2}}
#: Many quotas go to branch and cut, which on such small graphs branches only once Gomory's cuts are denied.
NO_CUTS = {"search": NO_TABLES["search"] | {"MOST_ROUNDS": 0}}
STARVED = (
    replace(LARGER, name="larger_untabled", methods=("branch",), cutoffs=NO_TABLES),
    replace(CROWDED, name="crowded_untabled", methods=("branch",), cutoffs=NO_CUTS),
)


def on(methods, *suites, but=()):
    """Run a test of (suite, method) for each pair that applies."""
    pairs = [(suite, m) for suite in suites for m in methods if suite.methods is None or m in suite.methods]
    pairs = [pair for pair in pairs if pair not in but]
    return pytest.mark.parametrize(("suite", "method"), pairs, ids=[f"{s.name}-{m}" for s, m in pairs])


def case(suite, seed):
    """A graph, its keywords and its trees."""
    return _case(suite.family, suite.oracle, seed)


@cache
def _case(family, oracle, seed):
    graph, keywords = family(seed)
    return graph, keywords, oracle(graph, keywords)


def holds(check, question, suite, method, keep=lambda seed, graph: True):
    """Run a check on each case that is kept. A named method may decline some, but not all that have trees."""
    answered = 0
    with lowered(suite.cutoffs), reaching(DEPTHS.get((question, suite.name, method), ())):
        for seed in suite.seeds:
            graph, keywords, expected = case(suite, seed)
            if not keep(seed, graph):
                continue
            try:
                check(graph, suite.build(graph, **keywords), expected)
            except BaseException as error:
                named = method not in ("auto", "reference")
                if named and isinstance(error, ct.InputError) and method in str(error):
                    continue
                error.add_note(f"seed {seed}: {graph.edges}, directed={graph.directed}, {keywords}")
                raise
            answered += len(expected) > 1
    assert answered >= (3 if suite is TINY else 1)
