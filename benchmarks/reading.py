"""`read` against `pandas.read_csv`, and how its time and memory grow with the file."""

import tempfile
import tracemalloc
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import chromatree as ct
from benchmarks import harness
from benchmarks.harness import Workload, agree, ratio_text, seconds_text, timed
from chromatree.graph import table_of

COLORS = ("copper", "fibre", "radio", "satellite")

#: How each kind of file spells an edge, and what pandas must be told about it.
STYLES = {
    "numbers, integer weights": ("{0},{1},{2},{4}", {}),
    "numbers, decimal weights, all different": ("{0},{1},{2},{4}.{5:06}", {}),
    "numbers, weights of 17 digits": ("{0},{1},{2},0.00{5:06}{5:06}{4:04}7", {}),
    "text names, integer weights": ("station-{0},station-{1},{3},{4}", {}),
    "text names, decimal weights, all different": ("station-{0},station-{1},{3},{4}.{5:06}", {}),
    "quoted names, CRLF": ('"Bay {0}, east","Bay {1}, east","{3}",{4}\r', {}),
    "padded names": ("n{0:<9} , n{1:<9} ,{3},{4}", {}),
    "semicolons, decimal commas": ("n{0};n{1};{3};{4},{6:02}", {"sep": ";", "decimal": ","}),
    "white space": ("n{0} n{1} {3} {4}", {"sep": r"\s+"}),
}


def write_table(path, style, edges, seed, degree=8):
    """A random multigraph with `degree` edges for each vertex."""
    pattern, keywords = STYLES[style]
    tops = [edges // degree] * 2 + [len(COLORS), 1000, 10**6]
    rows = np.random.default_rng(seed).integers(0, tops, size=(edges, len(tops))).tolist()
    header = {";": ";", r"\s+": " "}.get(keywords.get("sep"), ",").join(
        ["source", "target", "color", "weight"]
    )
    lines = (pattern.format(u, v, c, COLORS[c], w + 1, part, part % 100) for u, v, c, w, part in rows)
    path.write_text("\n".join([header, *lines, ""]), newline="")
    return keywords


def race(path, keywords):
    """Our time and pandas's on one file, once their edges are seen to agree."""
    ours, graph = timed(lambda: ct.read(path), repeats=3)
    theirs, frame = timed(lambda: pd.read_csv(path, **keywords), repeats=3)
    sources, targets, colors, weights = table_of(graph).columns(range(0, len(frame), 97))
    sample = frame.iloc[::97]
    for cells, name in ((sources, "source"), (targets, "target"), (colors, "color")):
        agree(cells, [str(cell).strip() for cell in sample[name]], path.name)
    agree(np.allclose(list(map(float, weights)), sample["weight"], rtol=1e-9), True, path.name)
    return ours, theirs


def against_pandas(folder, edges, seeds):
    cases = [(style, style, 8) for style in STYLES]
    cases.append(("numbers, as many vertices as edges", "numbers, integer weights", 1))
    for title, style, degree in cases:
        path = folder / "edges.csv"
        ours, theirs = zip(
            *(race(path, write_table(path, style, edges, s, degree)) for s in seeds), strict=True
        )
        ratios = [one / other for one, other in zip(ours, theirs, strict=True)]
        yield title, seconds_text(ours), seconds_text(theirs), ratio_text(ratios)


def unused_columns(folder, edges, seed):
    """The same file with three more columns kept, and with `columns` dropping them."""
    path = folder / "edges.csv"
    write_table(path, "text names, integer weights", edges, seed)
    header, *lines = path.read_text().splitlines()
    rows = (f"{line},{row},owner-{row % 7},{row % 997}.5" for row, line in enumerate(lines))
    path.write_text("\n".join([f"{header},line_no,owner,km", *rows, ""]))
    kept, graph = timed(lambda: ct.read(path), repeats=5)
    dropped, bare = timed(lambda: ct.read(path, columns=f"{header},-,-,-"), repeats=5)
    unpacked, _ = timed(lambda: dict(ct.read(path).attributes), repeats=2)
    agree((graph.attributes["line_no"][-1], len(bare.attributes)), (edges - 1, 0), path.name)
    yield *(seconds_text([time]) for time in (dropped, kept, unpacked)), ratio_text([kept / dropped])


def growth(folder, sizes, seed):
    for edges in sizes:
        path = folder / "edges.csv"
        write_table(path, "text names, integer weights", edges, seed)
        seconds, _ = timed(lambda path=path: ct.read(path), repeats=2)
        tracemalloc.start()
        ct.read(path)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        size = path.stat().st_size
        per_edge = f"{seconds / edges * 1e9:,.0f} ns", f"{peak / edges:,.0f} B"
        yield (
            f"{edges:,}",
            f"{size / 1e6:.3g} MB",
            seconds_text([seconds]),
            f"{peak / 1e6:,.0f} MB",
            *per_edge,
        )


def against_networkx(folder, workload, seed):
    network = nx.MultiDiGraph()
    network.add_edges_from((u, v, {"color": COLORS[c], "weight": w}) for u, v, c, w in workload.edges(seed))
    for name in ("graphml", "gexf", "gml"):
        path = folder / f"edges.{name}"
        getattr(nx, f"write_{name}")(network, path)
        ours, graph = timed(lambda path=path: ct.read(path))
        theirs, read = timed(lambda path=path, name=name: getattr(nx, f"read_{name}")(path))
        agree(sum(edge.weight for edge in graph.edges), read.size("weight"), name)
        yield name, seconds_text([ours]), seconds_text([theirs]), ratio_text([ours / theirs])


def run(settings):
    edges = 1_000_000 if settings.full else 50_000
    workload = Workload("random_digraph", (edges // 200, 8, 4))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        harness.table(
            f"Reading a table of {edges:,} edges",
            ("File", "read", "pandas.read_csv", "Our time over pandas's"),
            against_pandas(folder, edges, settings.seeds),
        )
        harness.table(
            f"Reading {edges:,} edges with three more columns",
            ("Dropped", "Kept, unused", "Kept, all used", "Unused over dropped"),
            unused_columns(folder, edges, settings.seeds[0]),
        )
        harness.table(
            "Reading: growth with the file",
            ("Edges", "File", "Time", "Peak memory", "Time per edge", "Memory per edge"),
            growth(folder, (edges // 4, edges, edges * 4), settings.seeds[0]),
        )
        harness.table(
            f"Reading {workload} from graph formats",
            ("Format", "read", "NetworkX", "Our time over NetworkX's"),
            against_networkx(folder, workload, settings.seeds[0]),
        )
