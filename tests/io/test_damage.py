"""Files past the limits are refused, and damaged ones give a graph or an InputError and nothing else."""

import contextlib
import gzip
import io
import random
import re
import zipfile

import pytest

import chromatree as ct
from chromatree.io import limits
from tests.io.samples import DIALECTS, EDGES, GRAPHS, HEADER, SEVERAL, TABLES, saved, workbook

pytestmark = pytest.mark.filterwarnings("error", "ignore::chromatree.InputWarning")

SPLINTERS = [
    *(bytes([octet]) for octet in b"\"'\\,;\t\n\r #%*:<>[]{}&=-.0e/\0\xff\xc3"),
    *b"1e999999999 null [] {} -> -- &#0; &amp; \xef\xbb\xbf \xc2\xb2 \xd9\xa3 source type NaN ()".split(),
    b"9" * 5000,
]
KEYWORDS = [
    *[{}] * 10,
    *({"directed": False}, {"header": True}, {"header": False}, {"fold_case": True}, {"comment": "none"}),
    *({"color": 3}, {"weight": "none"}, {"source": "2"}, {"decimal": ","}, {"names": "label"}),
    *({"columns": "color,source,target"}, {"delimiter": "space"}, {"format": "csv"}, {"network": 2}),
]


def mutated(data, rng):
    pieces = re.findall(rb"\w+|.", data, re.DOTALL)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, other = rng.randrange(len(pieces) + 1), rng.randrange(len(pieces) + 1)
        new = rng.choice([[], [rng.choice(SPLINTERS)], pieces[other : other + rng.choice([1, 1, 9])]])
        pieces[at : at + rng.choice([0, 0, 1, 1, 1, 4, 12, 999])] = new
    return b"".join(pieces)


def repacked(data, change):
    """A workbook with each part passed through `change(name, content)`."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return stream.getvalue()


def survives(data, name, rng):
    """Whether the file gave a graph, which must then be a sound one."""
    stream = io.BytesIO(data)
    stream.name = name
    with contextlib.suppress(ct.InputError):
        graph = ct.read(stream, **rng.choice(KEYWORDS))
        assert len(set(graph.vertices)) == len(graph.vertices)
        assert {type(name) for name in graph.vertices + graph.colors} == {str}
        assert {edge.color for edge in graph.edges} == set(graph.colors)
        return True
    return False


@pytest.fixture(scope="module")
def book():
    return saved(workbook(Links=[HEADER, *EDGES]))


@pytest.mark.parametrize("name", GRAPHS | TABLES)
def test_mutated_text(name):
    rng = random.Random(name)
    outcomes = {survives(mutated((GRAPHS | TABLES)[name].encode(), rng), name, rng) for _ in range(150)}
    assert outcomes == {True, False}


def test_mutated_dialects():
    rng = random.Random(0)
    texts = {name: text for name, (text, *_) in DIALECTS.items()} | SEVERAL
    outcomes = {survives(mutated(texts[name].encode(), rng), name, rng) for name in list(texts) * 60}
    assert outcomes == {True, False}


def test_mutated_containers(book):
    rng = random.Random(0)
    outcomes = set()
    for _ in range(40):
        inside = repacked(book, lambda _, part: mutated(part, rng) if rng.random() < 0.15 else part)
        outside = mutated(rng.choice([book, gzip.compress(TABLES["plain.csv"].encode(), mtime=0)]), rng)
        outcomes |= {survives(data, "a", rng) for data in (inside, outside)}
    assert outcomes == {True, False}


DEEP = limits.MAX_DEPTH + 1
WIDE = "{" + " ".join(map(str, range(1500))) + "}"
ENTITIES = '<!DOCTYPE g [<!ENTITY a {}>]><graphml><graph><node id="&a;"/></graph></graphml>'
PAST_LIMITS = {
    "exponent.csv": ("a,b,x,1e999999999", "exponent is past the limit"),
    "exponent.json": ('[["a", "b", "x", 1e-999999999]]', "exponent is past the limit"),
    "digits.csv": ("a,b,x," + "1" * (limits.MAX_DIGITS + 1), "longer than the limit"),
    "columns.csv": ("a," * limits.MAX_COLUMNS + "a", "limit of 16,384"),
    "deep.json": ("[" * 100_000, "nested"),
    "deep.gml": ("graph [ " * DEEP, "nested"),
    "deep.dot": ("graph " + "{" * DEEP, "nested"),
    "deep.graphml": ("<graphml>" + "<a>" * DEEP, "nested"),
    "product.dot": (f"digraph {{ {WIDE} -> {WIDE} }}", "more than the limit"),
    "attributes.dot": ("graph { edge [" + " ".join(f"a{i}=1" for i in range(201)), "limit of 200"),
    "vertices.net": ("*Vertices 999999999", "more than the limit"),
    "entity.graphml": (ENTITIES.format('"aaaa"'), "entities, which are not expanded"),
    "external.graphml": (ENTITIES.format('SYSTEM "other.txt"'), "entities, which are not expanded"),
}


@pytest.mark.parametrize("name", PAST_LIMITS)
def test_past_a_limit(load, name):
    text, message = PAST_LIMITS[name]
    with pytest.raises(ct.InputError, match=message):
        load(text, name)


def test_at_the_limits(load):
    depth = limits.MAX_DEPTH
    assert load("graph " + "{" * depth + "a" + "}" * depth, "a.dot").vertices == ("a",)
    assert load("a,b,x,1e1000").edges[0].weight == 10**limits.MAX_EXPONENT
    assert load("a,b,x," + "9" * limits.MAX_DIGITS).edges[0].weight == 10**limits.MAX_DIGITS - 1


def test_sizes(load, tmp_path, monkeypatch):
    with open(tmp_path / "huge.csv", "wb") as stream:
        stream.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(ct.InputError, match="limit of 1,000 MB"):
        ct.read(tmp_path / "huge.csv")
    with pytest.raises(ct.InputError, match="unpacks to more than 200 times"):
        load(gzip.compress(b"a,b,x\n" * 200_000) * 1000)
    monkeypatch.setattr(limits, "MAX_CELLS", 8)
    with pytest.raises(ct.InputError, match="more than 8 cells"):
        load("a,b,x\n" * 3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<sheetData>", lambda: b"<sheetData>" + b" " * 40_000_000, "unpacks to more"),
        (b'<row r="4"', lambda: b'<row r="99999999999"', "stray cells"),
        (b"<worksheet", lambda: b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet', "EntitiesForbidden"),
    ],
)
def test_workbooks_past_a_limit(load, book, old, new, message):
    with pytest.raises(ct.InputError, match=message):
        load(repacked(book, lambda _, part: part.replace(old, new()) if old in part else part), "a.xlsx")
