"""Many trees: listed, ranked or sampled. Bad arguments are refused at the call, not at the first tree."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing
from typing import TypeAlias

import numpy as np

from chromatree.answers import advice
from chromatree.answers.solvers import groups_of
from chromatree.arrays import Ints
from chromatree.errors import InputError, NoTree
from chromatree.family.conditions import is_whole
from chromatree.family.family import Family, Weighing
from chromatree.family.options import Options, control_of, method_of, running, seed_of
from chromatree.family.posing import Posed
from chromatree.problem.problem import Problem
from chromatree.results.tree import Tree
from chromatree.runtime.control import Control
from chromatree.runtime.progress import ProgressBar

Lister: TypeAlias = Callable[[Problem, Control, str], Iterator[Ints]]


def iterate(family: Family, options: Options) -> Iterator[Tree]:
    from chromatree.solvers import listing

    method = method_of(options, listing.METHODS, "listing")
    return _stream(family, "zero", listing.iterate, method, "listing", options)


def by_weight(family: Family, descending: bool, options: Options) -> Iterator[Tree]:
    from chromatree.solvers import listing

    method = method_of(options, listing.RANK_METHODS, "ranking")
    weighing: Weighing = "gain" if descending else "cost"
    return _stream(family, weighing, listing.by_weight, method, "ranking", options)


def sample(
    family: Family, k: int, seed: int | None, weighing: Weighing, exact: bool, options: Options
) -> list[Tree]:
    from chromatree.solvers import montecarlo, sampling

    method, seed = method_of(options, (*sampling.METHODS, montecarlo.CHAIN), "sampling"), seed_of(seed)
    if not is_whole(k) or k < 0:
        raise InputError(f"The number of samples is {k!r}. Give a whole number, 0 or more.")
    if exact and method == montecarlo.CHAIN:
        raise InputError(
            'The method "chain" draws trees that are only nearly uniform. Allow that with '
            "exact=False, or --approximate on the command line."
        )
    name, k, blocks = method if method in sampling.METHODS else "sampling", int(k), []
    with running(options, family.order) as control, family.explaining(control, weighing):
        posed = (family.pose_nearly if method == "auto" and k else family.pose)(weighing, control)
        strict = family.pose(weighing, control).problem.rows
        ways = [advice.approximate_trees(posed.problem, control, k)] if exact else []
        with advice.advising(posed.problem, control, method, *ways):
            for number, (group, arcs, own) in enumerate(groups_of(posed.problem, control, method)):
                stream = montecarlo.Seed(seed).child(number) if number else montecarlo.Seed(seed)
                if exact or method in sampling.METHODS or (group.rows and method == "auto"):
                    drawn = sampling.sample(group, k, stream.number, own, method)
                else:
                    drawn, by_chain = montecarlo.sample(group, k, stream, own, method)
                    name = montecarlo.CHAIN if by_chain else name
                blocks.append(drawn if group is posed.problem else [arcs[tree] for tree in drawn])
    trees = blocks[0] if len(blocks) == 1 else list(map(np.concatenate, zip(*blocks, strict=True)))
    if len(strict) > len(posed.problem.rows) and not all(map(strict.met_by, trees)):
        return sample(family, k, seed + 1, weighing, exact, options)  # All but never: see `pose_nearly`.
    return [Tree(family.graph, family.conditions, posed.ids(arcs), name) for arcs in trees]


def _stream(
    family: Family, weighing: Weighing, lister: Lister, method: str, job: str, options: Options
) -> Iterator[Tree]:
    control = control_of(options, family.order)
    # Progress is in trees, so the searches on the way to each one report none of their own.
    report, control.progress = control.progress, None
    name = job if method == "auto" else method

    def trees(posed: Posed) -> Iterator[Tree]:
        graph, conditions, ids = family.graph, family.conditions, posed.ids
        control.restart()
        for arcs in lister(posed.problem, control, method):
            yield Tree(graph, conditions, ids(arcs), name)

    try:
        found = trees(family.pose(weighing, control))
    except NoTree:
        found = iter(())
    if report is not None:
        return _reporting(found, report)
    return _with_bar(found) if options.get("progress") else found


def _reporting(trees: Iterator[Tree], report: Callable[[int, int], object]) -> Iterator[Tree]:
    """The total is not known until the end, and till then is given as one more than the trees so far."""
    done = 0
    for done, tree in enumerate(trees, 1):
        report(done, done + 1)
        yield tree
    report(done, done)


def _with_bar(trees: Iterator[Tree]) -> Iterator[Tree]:
    with closing(ProgressBar(counting="trees")) as bar:
        yield from _reporting(trees, bar)
