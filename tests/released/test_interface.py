"""A program written against release 0.1.0 keeps working. Names, flags and JSON keys may be added."""

import functools
import json

import pytest

import chromatree as ct
from tests.released import programs

RECORD = json.loads((programs.STORED / "record.json").read_text())
COUNTS = ("auto", "krylov", "sparse", "dense", "flint", "sweep", "reference")
SEARCH = ("auto", "edmonds", "matroid", "flow", "branch", "algebra", "reference")
FLOATS = ("auto", "fourier", "factors", "exact")
METHODS = {
    **dict.fromkeys(("count", "spectrum", "forecast"), COUNTS),
    **dict.fromkeys(("exists", "find"), (*SEARCH, "walk")),
    **dict.fromkeys(("minimum", "maximum"), SEARCH),
    **dict.fromkeys(("estimate", "marginals"), FLOATS),
    "iterate": ("auto", "backtrack"),
    "by_weight": ("auto", "sieve", "partition"),
    "sample": ("auto", "wilson", "elimination", "counts"),
}


def covers(now, then):
    if isinstance(then, dict):
        return isinstance(now, dict) and all(key in now and covers(now[key], then[key]) for key in then)
    if isinstance(then, list):
        return isinstance(now, list) and len(now) == len(then) and all(map(covers, now, then))
    return now == then


def test_names_and_signatures():
    for name, then in RECORD["signatures"].items():
        value = functools.reduce(getattr, name.split("."), ct)
        if then is None:
            continue
        now = programs.parameters(value)
        positional = [each for each in then if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(positional)] == positional, name
        assert all(each in now for each in then if each[1] == "KEYWORD_ONLY"), name
        assert all(each in then or each[2] or each[1].startswith("VAR") for each in now), name
    assert {name for name in RECORD["signatures"] if "." not in name} <= set(ct.__all__)


def test_fields_and_error_classes(feeder):
    trees = ct.Trees(feeder)
    assert ct.Edge._fields == ("id", "source", "target", "color", "weight")
    assert {"log10", "relative_error", "method"} <= set(dir(trees.estimate()))
    assert {"factors", "method", "points", "primes", "seconds", "memory"} <= set(dir(trees.forecast()))
    assert {"colors", "weighted"} <= set(dir(trees.spectrum()))
    assert issubclass(ct.Marginals, list) and issubclass(ct.Frontier, dict)
    assert issubclass(ct.InputError, ValueError) and issubclass(ct.InputWarning, UserWarning)
    assert all(issubclass(error, ct.ChromatreeError) for error in (ct.InputError, ct.NoTree, ct.LimitReached))


@pytest.mark.parametrize("question", METHODS)
def test_method_names_and_keywords(question):
    """Each method must answer on a directed or an undirected triangle, with a quota or without."""
    edges = [(0, 1, "r", 1), (1, 2, "b", 2), (0, 2, "r", 4)]
    keywords = {"threads": 1, "time_limit": 60, "progress": False, "warm": False, "executor": None}
    for method in METHODS[question]:
        refusals = []
        for directed, quota in ((True, None), (True, {"r": 1}), (False, {"r": 1})):
            trees = ct.Trees(ct.Graph(edges, directed=directed), quota, root=0)
            try:
                assert getattr(trees, question)(method=method, checkpoint=None, **keywords)
            except ct.InputError as error:
                refusals.append(error)
        assert len(refusals) < 3, refusals


def test_flags():
    assert covers(programs.flags(), RECORD["flags"])


@pytest.mark.parametrize("line", programs.EXACT_LINES)
def test_piped_output(line):
    assert programs.command(line) == RECORD["outputs"][line]


@pytest.mark.parametrize("line", RECORD["shapes"])
def test_output_shapes(line):
    assert covers(programs.output_shapes(line), RECORD["shapes"][line])


@pytest.mark.parametrize("name", RECORD["files"])
def test_written_trees_open_whole(name):
    assert programs.read_back(programs.STORED / name) == RECORD["files"][name]
    edges = programs.awkward_tree().edges
    assert [edge[1:] for edge in ct.read(programs.STORED / name).edges] == [edge[1:] for edge in edges]
