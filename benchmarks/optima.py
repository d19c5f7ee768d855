"""Proved minima on real networks, against the better of SCIP and HiGHS on each instance.

The networks are read from the folder that CHROMATREE_DATA names, and those that are not there are left out.
Every `*_net.tntp` and `*.atsp` file in it joins the second table. Without --full a peer is stopped after
5 s, or once it is slower than the other, and the run takes under four minutes.
"""

import itertools
import os
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import chromatree as ct
from benchmarks import baselines, networks
from benchmarks.harness import agree, capped, ratio_text, seconds_text, table, timed
from benchmarks.workloads import planted_quota, radio

PEERS = ("highs_cuts", "scip_cuts")
CHICAGO, EASTERN = "ChicagoSketch_net.tntp", "EMA_net.tntp"
#: A file, and the kind of constraint with its argument.
CHOSEN = [
    (CHICAGO, "planted", "link types"),
    (CHICAGO, "planted", "capacities"),
    (CHICAGO, "at most 110% of planted", "capacities"),
    ("Anaheim_net.tntp", "planted", "capacities"),
    ("Hessen-Asym_net.tntp", "planted", "capacities"),
    ("Austin_net.tntp", "planted", "capacities"),
    (EASTERN, "planted", "capacities"),
    (EASTERN, "children", 2),
    (CHICAGO, "children", 2),
    ("ftv70.atsp", "children", 2),
    ("ftv70.atsp", "children", 1),
    ("ry48p.atsp", "children", 1),
    (CHICAGO, "time budget", 0.5),
    (CHICAGO, "undirected degree", 3),
]
ON_ROADS = [
    ("planted", "capacities"),
    ("at most 110% of planted", "capacities"),
    ("children", 3),
    ("time budget", 0.25),
]
ON_MATRICES = [("children", 2), ("undirected degree", 2)]


@dataclass(frozen=True)
class Instance:
    """One problem, whose constraints are `keywords` and `attributes` for chromatree and `rows` for a peer."""

    edges: list
    directed: bool = True
    quota: dict = field(default_factory=dict)
    rows: list = field(default_factory=list)
    keywords: dict = field(default_factory=dict)
    attributes: dict | None = None

    def minimum(self, seconds):
        graph = ct.Graph(self.edges, directed=self.directed, attributes=self.attributes)
        trees = ct.Trees(graph, self.quota, root=0 if self.directed else None, **self.keywords)
        try:
            tree = trees.minimum(threads=1, time_limit=seconds)
        except ct.NoTree:
            return "infeasible"
        except ct.LimitReached:
            return None
        return tree.weight if tree.optimal else None


def instance(path, kind, argument, seed, weight="length"):
    color = argument if isinstance(argument, str) else "capacities"
    edges = networks.tours(path) if path.suffix == ".atsp" else networks.roads(path, color, weight)
    if kind == "planted":
        return Instance(edges, quota=planted_quota(edges, True, seed))
    if kind == "at most 110% of planted":
        return Instance(
            edges, quota={c: (0, k * 11 // 10) for c, k in planted_quota(edges, True, seed).items()}
        )
    if kind == "time budget":
        return _budgeted(edges, [edge[3] for edge in networks.roads(path, color, "time")], argument)
    directed, at = kind == "children", defaultdict(dict)
    edges = edges if directed else networks.undirected(edges)
    for number, edge in enumerate(edges):
        for vertex in edge[: 2 - directed]:
            at[vertex][number] = 1
    keywords = {"max_children" if directed else "max_degree": argument}
    return Instance(edges, directed, rows=[(terms, 0, argument) for terms in at.values()], keywords=keywords)


def _budgeted(edges, times, share):
    """The budget lies this share of the way from the least time to that of a shortest tree."""
    timing = [(*edge[:3], time) for edge, time in zip(edges, times, strict=True)]
    quickest, shortest = (ct.Trees(ct.Graph(e, directed=True), root=0).minimum().ids for e in (timing, edges))
    least, most = (sum(times[edge] for edge in tree) for tree in (quickest, shortest))
    budget = least + int(share * (most - least))
    keywords = {"constraints": [ct.Constraint(total="time", high=budget)]}
    return Instance(
        edges, rows=[(dict(enumerate(times)), 0, budget)], keywords=keywords, attributes={"time": times}
    )


def run(settings):
    load_kernels()
    folder = Path(os.environ.get("CHROMATREE_DATA", os.devnull))
    if chosen := [
        (folder / name, *rest, settings.seeds[0]) for name, *rest in CHOSEN if (folder / name).exists()
    ]:
        _compare("Real networks", chosen, settings)
    others = [
        (path, kind, argument, seed + 100, "length" if kind == "time budget" else "time")
        for path in sorted(folder.glob("*_net.tntp"))
        for kind, argument in ON_ROADS
        for seed in (settings.seeds if "planted" in kind else settings.seeds[:1])
    ]
    others += [(path, *entry, 0) for path in sorted(folder.glob("*.atsp")) for entry in ON_MATRICES]
    if others:
        _compare(
            "Other seeds, columns and caps: least time, or least length under a budget", others, settings
        )
    else:
        print("\nSet CHROMATREE_DATA to a folder of TNTP and TSPLIB files to compare on real networks.")
    header = "workload", "quota", "seed", "time", "gap to the bound"
    table("Many colors on short cycles, stopped at 20 s", header, _hard_rows(settings))


def _hard_rows(settings):
    for (n, q), seed in itertools.product(((400, 40), (200, 240)), settings.seeds):
        edges = radio(n, q, seed)
        quota = planted_quota(edges, True, seed) if q < n else {edge[2]: (0, 1) for edge in edges}
        trees = ct.Trees(ct.Graph(edges, directed=True), quota, root=0)
        seconds, tree = timed(lambda trees=trees: trees.minimum(threads=1, time_limit=20))
        gap = "proved" if tree.optimal else f"{1 - tree.bound / tree.weight:.2%}"
        yield f"radio({n}, {q})", "planted" if q < n else "rainbow", seed, seconds_text([seconds]), gap


def load_kernels():
    """Compile or load every kernel that a search can need, so that no timing includes that."""
    for n, q, keywords in ((3000, 4, {}), (1000, 14, {}), (400, 12, {}), (100, 3, {"max_children": 2})):
        edges = radio(n, q, 1)
        Instance(edges, quota=planted_quota(edges, True, 1), keywords=keywords).minimum(600)


def _peers(problem, cap, racing):
    """Each peer's time and answer, once it is loaded. When `racing`, one that falls behind is stopped."""
    outcomes = []
    for name in PEERS:
        solver = getattr(baselines, name)
        solver([(0, 1, 0, 1)], True, {0: 1})
        seconds, answer = timed(lambda s=solver, t=cap: s(*problem[:3], t, problem[3]))
        if answer is not None and seconds < 0.1:
            seconds = min(seconds, timed(lambda s=solver, t=cap: s(*problem[:3], t, problem[3]), 2)[0])
        outcomes.append((min(seconds, cap), answer))
        cap = min(cap, seconds) if racing and answer is not None else cap
    return outcomes


def _compare(title, entries, settings):
    cap, ratios = 20 if settings.full else 5, []

    def row(path, kind, argument, *rest):
        problem = instance(path, kind, argument, *rest)
        seconds, ours = timed(lambda: problem.minimum(cap))
        if seconds < 1:
            seconds = min(seconds, timed(lambda: problem.minimum(cap), 2)[0])
        plain = problem.edges, problem.directed, problem.quota, problem.rows
        outcome = capped(_peers, plain, cap, not settings.full, seconds=2 * cap + 15, gigabytes=4)
        peers = outcome[0] if outcome else [(cap, None)] * len(PEERS)
        name = f"{path.stem.removesuffix('_net')}, {kind}: {argument}"
        for _, answer in peers:
            if None not in (ours, answer):
                agree(ours, answer, name)
        ratios.append(min((time for time, answer in peers if answer is not None), default=cap) / seconds)
        times = (
            ("over " if answer is None else "") + seconds_text([time])
            for time, answer in [(seconds, ours), *peers]
        )
        return name + " (no tree)" * (ours == "infeasible"), *times, ratio_text(ratios[-1:])

    def rows():
        yield from (row(*entry) for entry in entries)
        losses = sum(ratio < 1 for ratio in ratios)
        yield f"all {len(ratios)}; slower on {losses}", "", "", "", ratio_text(ratios)

    header = "instance", "chromatree", "HiGHS", "SCIP", f"ratio to the better, stopped at {cap} s"
    table(title, header, rows())
