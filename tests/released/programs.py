"""Programs written against release 0.1.0. `record.py` ran them there, and the tests run them here."""

import contextlib
import hashlib
import inspect
import io
import json
import shlex
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import chromatree as ct
from chromatree.cli import main

ROOT = Path(__file__).parents[2]
STORED = Path(__file__).parent / "stored"


def _mix(*numbers):
    return int.from_bytes(hashlib.sha256(repr(numbers).encode()).digest()[:4])


def _grid(side, colors, name=0, digits=0):
    pairs = [(v, v + 1) for v in range(side * side) if (v + 1) % side]
    pairs += [(v, v + side) for v in range(side * side - side)]
    return [
        (u and u + name, v + name, _mix(name, u, v) % colors, 1 + _mix(v, u) ** 9 % 10**digits)
        for u, v in pairs
    ]


def _digraph(n, degree, colors):
    return [
        ((v + 1 + k * _mix(v, k)) % n, v, _mix(k, v, n) % colors) for v in range(n) for k in range(degree)
    ]


def _floats(edges):
    return [(*edge[:3], (1 + _mix(*edge) % 30) / 10) for edge in edges]


def _undirected(edges, quota=None):
    return ct.Trees(ct.Graph(edges, directed=False), quota)


def _exact(trees, **keywords):
    return trees.marginals(exact=True, **keywords)


#: Questions whose half-finished checkpoints are stored. Between them they reach each kind of batch.
#: The small one was run before any kernel was loaded, as the command line would run it.
CHECKPOINTED = {
    "spectrum": lambda **k: _undirected(_grid(13, 3), {0: (56, 57), 1: (50, 60)}).spectrum(**k),
    "spectrum_any_root": lambda **k: ct.Trees(ct.Graph(_digraph(60, 6, 3)), {0: 20}).spectrum([1], **k),
    "spectrum_two_blocks": lambda **k: _undirected(_grid(9, 3) + _grid(11, 3, 100), {0: 60}).spectrum(
        [1], **k
    ),
    "count_floats": lambda **k: _undirected(_floats(_grid(16, 2)), {0: 128}).count(weighted=True, **k),
    "count_product": lambda **k: ct.Trees(
        ct.Graph([(0, v, c, 10**15 + v % 3 * c) for v in range(1, 4000) for c in range(2)]), {0: 2000}, root=0
    ).count(weighted=True, **k),
    "marginals": lambda **k: _exact(_undirected(_grid(12, 3), {0: 48, 1: 48}), **k),
    "marginals_any_root": lambda **k: _exact(ct.Trees(ct.Graph(_digraph(70, 4, 3)), {0: 23, 1: 23}), **k),
    "marginals_dense": lambda **k: _exact(
        ct.Trees(ct.Graph(_digraph(80, 7, 3)), {0: 26, 1: 26}, root=0), **k
    ),
    "marginals_small": lambda **k: _exact(_undirected(_digraph(30, 4, 3), {0: 10, 1: 10}), warm=False, **k),
    "marginals_two_blocks": lambda **k: _exact(
        _undirected(_grid(10, 2, digits=3) + _grid(11, 2, 200, digits=3), {0: 110}), weighted=True, **k
    ),
}


def digest(answer):
    if isinstance(answer, ct.Spectrum):
        numbers = [number for counts, trees in answer.items() for number in (*counts, trees)]
    else:
        numbers = answer if isinstance(answer, list) else [answer]
    text = " ".join(f"{number.numerator:x}/{number.denominator:x}" for number in numbers)
    return hashlib.sha256(text.encode()).hexdigest()


def awkward_tree():
    """Names that each format must escape, and each kind of exact weight."""
    edges = [
        ("hub", "=1+1", "fiber", 4),
        ("hub", 'a "b", <c> & d', "radio\\link", Decimal("0.10")),
        ("=1+1", "Zürich 東京", "-red", Fraction(1, 3)),
        ("Zürich 東京", "007", "fiber", -(10**30)),
        ("hub", "007", "fiber", 9),
    ]
    return ct.Trees(ct.Graph(edges), root="hub").minimum()


def read_back(path):
    graph = ct.read(path)
    return [graph.directed, [[*edge[:4], str(Fraction(edge.weight))] for edge in graph.edges]]


RELAYS, FEEDER = "examples/relays.csv --root hub", "examples/feeder.csv --undirected"
#: Command lines with only one right answer, and others of which only the shape is promised.
EXACT_LINES = [
    f"count {FEEDER} --quota tie=..2",
    f"count {RELAYS} --weighted --toward-root",
    f"count {RELAYS} --weighted --require 1 --forbid 4",
    f"count {RELAYS} --shortest-paths",
    f"count {FEEDER} --alpha 30",
    f"spectrum {FEEDER} --by tie",
    f"spectrum {RELAYS} --weighted",
    f"exists {RELAYS} --quota fiber=6",
    f"exists {RELAYS}",
    f"min {RELAYS} --quota fiber=2",
    f"min {RELAYS} --quota fiber=6",
    f"min {RELAYS} --quota nothing=1",
    f"list {RELAYS} --by-weight --limit 2",
    f"list {RELAYS} --by-weight --limit 1 --long",
    f"marginals {RELAYS} --exact --weighted",
]
SHAPED_LINES = [
    f"info {RELAYS}",
    f"find {RELAYS}",
    f"max {RELAYS}",
    f"frontier {RELAYS} --by radio",
    f"frontier {RELAYS} --by radio --long",
    f"list {RELAYS} --limit 2",
    f"sample {RELAYS} -n 2 --seed 1",
    f"marginals {RELAYS}",
    f"estimate {FEEDER}",
]


def command(line):
    """The exit status and the piped output."""
    out = io.TextIOWrapper(io.BytesIO(), "utf-8", newline="")
    with contextlib.chdir(ROOT), contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        status = main(shlex.split(line))
    out.seek(0)
    return [status, out.read()]


def shape(value):
    """The keys of a JSON value, and the types at its leaves."""
    if isinstance(value, dict):
        return {key: shape(each) for key, each in value.items()}
    return list(map(shape, value[:1])) if isinstance(value, list) else type(value).__name__


def output_shapes(line):
    """The piped table's header, and the shape of the first JSON document."""
    text = command(f"{line} --json")[1]
    header = command(line)[1].partition("\n")[0]
    return [
        header if "," in header else None,
        shape(json.JSONDecoder().raw_decode(text)[0]) if text else None,
    ]


def parameters(function):
    """Each parameter's name, kind and default."""
    return [
        [each.name, each.kind.name, "" if each.default is each.empty else repr(each.default).split(" at ")[0]]
        for each in inspect.signature(function).parameters.values()
    ]


def flags():
    """For each command, whether each of its flags takes a value."""
    from chromatree.cli.commands import chromatree

    return {
        name: {
            flag: not each.is_flag
            for each in found.params
            for flag in each.opts + each.secondary_opts
            if flag[0] == "-"
        }
        for name, found in chromatree.commands.items()
    }
