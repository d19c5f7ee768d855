"""Finding and minimising: against HiGHS, SCIP, CP-SAT and NetworkX, at scale, and on awkward quotas.

The London row needs london_transport_raw.edges, in the folder that CHROMATREE_DATA names, and the
C. elegans rows need herm_full_edgelist.csv there. Without them, those rows are left out.
"""

import itertools
import os
import random
import time
from pathlib import Path

import networkx as nx

import chromatree as ct
from benchmarks import baselines
from benchmarks.harness import Workload, agree, capped, ratio_text, seconds_text, table, timed
from benchmarks.optima import PEERS, load_kernels
from benchmarks.workloads import planted_quota

#: Each entry is the full workload and its small stand-in.
AGAINST_SOLVERS = [
    ("random_digraph", (2000, 8, 4), (100, 8, 4)),
    ("radio", (400, 3), (30, 3)),
    ("radio", (2000, 4), (40, 4)),
    ("grid", (40, 5), (6, 5)),
    ("rings", (20, 24, 3), (4, 12, 3)),
]
AT_SCALE = [
    ("find", "radio", (100_000, 4), None),
    ("minimum", "radio", (20_000, 4), (2000, 4)),
    ("minimum", "grid", (150, 12), None),
]
AWKWARD = [("radio", (2000, 4), (200, 4)), ("grid", (40, 5), (12, 5)), ("rings", (20, 24, 3), (6, 24, 3))]
MANY_COLORS = [
    ("radio", (400, 12), (50, 6)),
    ("radio", (400, 40), None),
    ("rings", (30, 24, 8), None),
    ("random_digraph", (300, 6, 330), (30, 6, 45)),
    ("radio", (200, 240), None),
    ("grid", (30, 2000), (8, 200)),
]
FRONTIERS = [("radio", (1000, 2), (100, 2)), ("grid", (30, 2), (10, 2)), ("rings", (20, 24, 2), (6, 24, 2))]


def run(settings):
    _load_kernels()
    load_kernels()
    _against_solvers(settings)
    _at_scale(settings)
    _against_networkx(settings)
    _holes(settings)
    _awkward(settings)
    _many_colors(settings)
    _frontiers(settings)
    _real_networks()


def _load_kernels():
    """Small jobs run interpreted until a process has met some large ones."""
    large = Workload("radio", (3000, 4)), Workload("grid", (60, 5)), Workload("rings", (20, 24, 3))
    for workload, seed in itertools.product(large, (0, 1)):
        trees = _trees(workload.graph(seed), planted_quota(workload.edges(seed), workload.directed, seed))
        trees.find()
        trees.minimum()


def _workloads(entries, settings):
    sized = ((family, full if settings.full else small) for family, full, small in entries)
    return [Workload(family, arguments) for family, arguments in sized if arguments]


def _trees(graph, quota=None):
    """A new family each time, so that nothing is carried over from an earlier call."""
    return ct.Trees(graph, quota, root=0 if graph.directed else None)


def _warm(function, repeats=2):
    """The least time of some calls that follow a first one, which may load compiled code."""
    function()
    return timed(function, repeats)


def _proved(tree):
    agree(tree.optimal, True, "whether the tree is proved optimal")
    return tree.weight


def _solver(name, workload, seed, seconds):
    edges = workload.edges(seed)
    quota = planted_quota(edges, workload.directed, seed)
    solver = getattr(baselines, name)
    solver([(0, 1, 0, 1)], True, {0: 1})
    return timed(lambda: solver(edges, workload.directed, quota, seconds))


def _solver_time(name, workload, seed, seconds, optimum):
    """A solver's time in a process of its own, counted as `seconds` if it is stopped; and whether it was."""
    outcome = capped(_solver, name, workload, seed, seconds, seconds=seconds + 15)
    if outcome is None or outcome[0][1] is None:
        return seconds, True
    agree(optimum, outcome[0][1], f"{workload} with {name}")
    return min(outcome[0][0], seconds), False


def _against_solvers(settings):
    cap, every = 30 if settings.full else 1, []

    def row(workload):
        ours, theirs, stops, cpsat = [], [], 0, "not run"
        for seed in settings.seeds:
            edges = workload.edges(seed)
            quota = planted_quota(edges, workload.directed, seed)
            seconds, tree = _warm(
                lambda e=edges, q=quota: _trees(ct.Graph(e, directed=workload.directed), q).minimum(threads=1)
            )
            better, stopped = min(_solver_time(name, workload, seed, cap, _proved(tree)) for name in PEERS)
            ours, theirs, stops = [*ours, seconds], [*theirs, better], stops + stopped
            if seed == settings.seeds[0] and settings.full:
                seconds, stopped = _solver_time("cpsat", workload, seed, cap, tree.weight)
                cpsat = f"stopped at {cap} s" if stopped else seconds_text([seconds])
        ratios = [better / seconds for better, seconds in zip(theirs, ours, strict=True)]
        every.extend(ratios)
        return (
            workload,
            seconds_text(ours),
            seconds_text(theirs),
            f"{stops} of {len(ours)}",
            ratio_text(ratios),
            cpsat,
        )

    def rows():
        yield from map(row, _workloads(AGAINST_SOLVERS, settings))
        yield "all", "", "", "", ratio_text(every), ""

    header = (
        "workload",
        "chromatree",
        "the better of HiGHS and SCIP",
        f"both stopped at {cap} s",
        "ratio",
        "CP-SAT, 2 threads, first seed",
    )
    table("A proved minimum under a planted quota, from the edge list", header, rows())


def _scaled(question, workload, seed):
    _load_kernels()
    edges = workload.edges(seed)
    quota, graph = planted_quota(edges, workload.directed, seed), ct.Graph(edges, directed=workload.directed)
    del edges
    free, _ = _warm(lambda: _trees(graph).minimum(threads=1))
    seconds, tree = _warm(lambda: getattr(_trees(graph, quota), question)(threads=1), repeats=1)
    agree({color: tree.color_counts.get(color, 0) for color in quota}, quota, f"the counts on {workload}")
    if question == "minimum":
        _proved(tree)
    return free, seconds


def _at_scale(settings):
    def rows():
        for question, *entry in AT_SCALE:
            for workload in _workloads([entry], settings):
                runs = [capped(_scaled, question, workload, seed, seconds=300) for seed in settings.seeds]
                free, ours = zip(*(times for times, _ in runs), strict=True)
                ratios = ratio_text([seconds / base for base, seconds in zip(free, ours, strict=True)])
                peak = f"{max(memory for _, memory in runs) / 1e6:,.0f} MB"
                yield question, workload, seconds_text(ours), seconds_text(free), ratios, peak

    header = (
        "question",
        "workload",
        "with the quota",
        "minimum without",
        "times dearer",
        "peak of the process",
    )
    table("At scale", header, rows())


def _against_networkx(settings):
    workload = Workload("radio", (400 if settings.full else 60, 3))
    ours, theirs = [], []
    for seed in settings.seeds:
        graph, other = workload.graph(seed), nx.DiGraph()
        other.add_weighted_edges_from((u, v, weight) for u, v, _, weight in workload.edges(seed) if v != 0)
        seconds, tree = _warm(lambda graph=graph: _trees(graph).minimum(threads=1), repeats=5)
        slow, answer = timed(lambda other=other: nx.minimum_spanning_arborescence(other))
        agree(tree.weight, round(answer.size("weight")), workload)
        ours, theirs = [*ours, seconds], [*theirs, slow]
    ratios = ratio_text([slow / seconds for slow, seconds in zip(theirs, ours, strict=True)])
    row = workload, seconds_text(ours), seconds_text(theirs), ratios
    table("The minimum without a quota", ("workload", "chromatree", "NetworkX", "ratio"), [row])


def _holes(settings):
    def row(workload):
        times, holes = [], 0
        for seed in settings.seeds:
            graph = workload.graph(seed)
            spectrum, size = _trees(graph).spectrum(), len(graph.vertices) - 1
            around = [
                range(max(min(counts) - 2, 0), max(counts) + 3) for counts in zip(*spectrum, strict=True)
            ]
            for first, second in itertools.product(*around[:2]):
                if (third := size - first - second) in around[2]:
                    start = time.perf_counter()
                    try:
                        found = bool(_trees(graph, (first, second, third)).find(threads=1).edges)
                    except ct.NoTree as reason:
                        found, holes = False, holes + ("hole" in str(reason))
                    middle = time.perf_counter()
                    exists = _trees(graph, (first, second, third)).exists(threads=1)
                    times.append((time.perf_counter() - middle, middle - start))
                    agree((exists, found), ((first, second, third) in spectrum,) * 2, workload)
        deciding, finding = zip(*times, strict=True)
        return workload, f"{len(times):,}", holes, *map(seconds_text, (deciding, [max(deciding)], finding))

    header = "workload", "quotas, all right", "holes", "exists, median", "exists, slowest", "find, median"
    workload = Workload("rings", (6, 24, 3) if settings.full else (3, 8, 3))
    table("Every quota in and around the spectrum", header, [row(workload)])


def _awkward_quotas(edges, directed, seed):
    """Counts from the planted ones to a corner: the most of the last color, then of the one before."""
    planted = planted_quota(edges, directed, seed)
    greed = {color: -(len(edges) ** color) for color in planted}
    greedy = ct.Graph([(u, v, color, greed[color]) for u, v, color, _ in edges], directed=directed)
    corner = dict.fromkeys(planted, 0) | dict(_trees(greedy).minimum().color_counts)
    last = max(planted)
    skewed = {
        last: (9 * corner[last] + planted[last]) // 10,
        0: (None, (9 * corner[0] + planted[0]) // 10 + 1),
    }
    ranges = {color: (count * 19 // 20, count * 21 // 20) for color, count in planted.items()}
    return {"planted": planted, "ranges": ranges, "skewed": skewed, "extreme": corner}


def _awkward(settings):
    weighings = {
        "as given": lambda weight, rng: weight,
        "all 1": lambda weight, rng: 1,
        "1 or 2": lambda weight, rng: rng.randint(1, 2),
        "thirds": lambda weight, rng: (1 + weight // 300) / 3,
        "floats": lambda weight, rng: weight + rng.random(),
        "30 digits": lambda weight, rng: weight * 10**27 + rng.randrange(10**27),
    }

    def rows():
        for workload, (name, weigh) in itertools.product(_workloads(AWKWARD, settings), weighings.items()):
            times = []
            for seed in settings.seeds:
                edges, rng = workload.edges(seed), random.Random(seed)
                graph = ct.Graph([(*e[:3], weigh(e[3], rng)) for e in edges], directed=workload.directed)
                quotas = _awkward_quotas(edges, workload.directed, seed).values()
                times.append([_time_to_proof(_trees(graph, quota)) for quota in quotas])
            yield workload, name, *(seconds_text([max(column)]) for column in zip(*times, strict=True))

    header = "workload", "weights", "planted", "ranges", "skewed", "extreme"
    table("A proved minimum on other quotas and weights, the slowest seed", header, rows())


def _time_to_proof(trees):
    seconds, tree = timed(lambda: trees.minimum(threads=1))
    _proved(tree)
    return seconds


def _many_colors(settings):
    cap = 5

    def row(workload):
        finding, proving, gaps = [], [], []
        for seed in settings.seeds:
            edges, graph = workload.edges(seed), workload.graph(seed)
            rainbow = len(graph.colors) > len(graph.vertices) / 2
            quota = (
                dict.fromkeys(graph.colors, (0, 1))
                if rainbow
                else planted_quota(edges, workload.directed, seed)
            )
            finding.append(timed(lambda g=graph, q=quota: _trees(g, q).find(threads=1))[0])
            seconds, tree = timed(lambda g=graph, q=quota: _trees(g, q).minimum(threads=1, time_limit=cap))
            proving.append(seconds)
            gaps.append(1 - tree.bound / tree.weight)
        kind = "rainbow" if rainbow else "planted"
        proved = f"{gaps.count(0)} of {len(gaps)}"
        return workload, kind, seconds_text(finding), seconds_text(proving), proved, f"{max(gaps):.2%}"

    header = "workload", "quota", "find", "minimum", f"proved in {cap} s", "widest gap to the bound"
    table("Many colors", header, map(row, _workloads(MANY_COLORS, settings)))


def _frontiers(settings):
    def row(workload):
        sweeps, ratios = [], []
        for seed in settings.seeds:
            graph = workload.graph(seed)
            sweep, frontier = timed(lambda graph=graph: _trees(graph).frontier(0, threads=1))
            some, alone = sorted(frontier)[:: 1 + len(frontier) // 20], 0.0
            for count in some:
                seconds, tree = timed(lambda g=graph, k=count: _trees(g, {0: k}).minimum(threads=1))
                agree(_proved(frontier[count]), _proved(tree), workload)
                alone += seconds * len(frontier) / len(some)
            sweeps, ratios = [*sweeps, sweep], [*ratios, alone / sweep]
        return workload, len(frontier), seconds_text(sweeps), ratio_text(ratios)

    header = "workload", "counts, last seed", "frontier", "ratio to a minimum per count, from 20 of them"
    table("Frontiers", header, map(row, _workloads(FRONTIERS, settings)))


def _real_networks():
    folder, questions = os.environ.get("CHROMATREE_DATA"), []
    if folder and (path := Path(folder, "london_transport_raw.edges")).exists():
        london = ct.read(path, directed=False, columns=("color", "source", "target"), weight="none")
        quota = dict(ct.Trees(london).sample(seed=1)[0].color_counts)
        for question in ("exists", "find", "minimum"):
            questions.append(("London, all 13 lines constrained", question, london, quota, None, None))
    if folder and (path := Path(folder, "herm_full_edgelist.csv")).exists():
        worm = ct.read(path, directed=True, color="Type")
        for question, weight in (("minimum", 603), ("maximum", 7761)):
            questions.append(
                ("C. elegans, 100 electrical", question, worm, {"electrical": 100}, "ASHL", weight)
            )

    def row(name, question, graph, quota, root, weight):
        seconds, answer = _warm(lambda: getattr(ct.Trees(graph, quota, root=root), question)(threads=1))
        agree(answer.weight if weight else bool(answer), weight or True, name)
        return name, question, seconds_text([seconds])

    if questions:
        table("Real networks", ("network", "question", "time"), itertools.starmap(row, questions))
