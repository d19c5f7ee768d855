"""Graphviz's DOT, by recursive descent on the grammar at https://graphviz.org/doc/info/lang.html.

Defaults, chains (a -> b -> c), subgraphs as ends ({a b} -> c) `key` and `strict` mean what they do to
Graphviz.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from chromatree.errors import InputError
from chromatree.io.escaping import ESCAPED, dot_text
from chromatree.io.limits import MAX_ATTRIBUTES, MAX_IMPLIED, check_depth
from chromatree.io.networks.network import BACKWARD, INVISIBLE, Attributes, Network, choose
from chromatree.io.options import ReadOptions, warn

_TOKEN = re.compile(
    r"(?P<gap>\s++|//.*+|\#.*+|/\*(?s:.*?)\*/)"
    r'|"(?P<string>(?:[^"\\]++|\\(?s:.))*+)"'
    r"|(?P<mark>->|--|[{}\[\];,=:+<])"
    r"|(?P<word>-?(?:\w|\.|[^\s\x00-\x7f])++(?:(?<=\d[eE])[-+]\d++)?)"
)
#: `dir` is how DOT mixes directions: whether an edge that has it points one way.
_ARROWHEADS = {"none": False, "both": False, "forward": True, "back": True}
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
#: Graphviz cuts a bare word such as 1a or 10.0.0.1 in two.
_RUN_ON = re.compile(r"-?(?:[0-9]++(?:\.[0-9]*+)?+|\.[0-9]++).+")


class _Token(NamedTuple):
    """`kind` is "id", "end", or the keyword or mark itself."""

    kind: str
    text: str
    line: int
    bare: bool = False


@dataclass
class _Scope:
    """A graph or subgraph. A named one may be opened again in the same parent, and is then as it was left."""

    nodes: dict[str, None] = field(default_factory=dict)
    #: The defaults that it sets itself, for "node" and "edge". It takes the rest from its parent.
    defaults: dict[str, Attributes] = field(default_factory=dict)
    subgraphs: dict[str, _Scope] = field(default_factory=dict)


def parse(text: str, options: ReadOptions) -> Network:
    parser = _Parser(text)
    graphs = [parser.graph()]
    while parser.next.kind != "end":
        graphs.append(parser.graph())
    _, network, run_on = graphs[choose([title for title, _, _ in graphs], options.network)]
    if name := next((name for name in network.nodes if name in run_on), None):
        warn(f"{name!r} was read as one name, though Graphviz would cut it in two. Put it in quotes.")
    return as_graphviz(network)


def as_graphviz(network: Network) -> Network:
    """Give `dir`, `style` and a missing `weight` the meaning that they have for Graphviz."""
    for edge, data in enumerate(network.edges):
        network.arrows[edge] = _ARROWHEADS.get(data.get("dir", ""), network.directed)
        if data.get("dir") == "back":
            network.doubt(BACKWARD, edge)
        if "invis" in data.get("style", ""):
            network.doubt(INVISIBLE, edge)
    network.default_weight()
    return network


def _tokens(text: str) -> Iterator[_Token]:
    at, line = 0, 1
    while at < len(text):
        if not (match := _TOKEN.match(text, at)):
            raise InputError(f"Line {line} is not valid DOT at {text[at : at + 20]!r}.")
        word, stop = match[0], match.end()
        if match.lastgroup == "string":
            # Only \" is an escape, and a backslash joins lines. Other pairs stay as they are.
            plain = re.sub(
                r"(?s)\\(.)", lambda pair: {'"': '"', "\n": ""}.get(pair[1], pair[0]), match["string"]
            )
            yield _Token("id", plain, line)
        elif word == "<":
            stop = _html_end(text, at, line)
            yield _Token("id", text[at + 1 : stop - 1], line)
        elif match.lastgroup != "gap":
            is_id = match.lastgroup == "word" and word.lower() not in _KEYWORDS
            yield _Token("id" if is_id else word.lower(), word, line, True)
        at, line = stop, line + text.count("\n", at, stop)
    yield from itertools.repeat(_Token("end", "", line))


def _html_end(text: str, start: int, line: int) -> int:
    depth = 0
    for bracket in re.compile("[<>]").finditer(text, start):
        if not (depth := depth + (1 if bracket[0] == "<" else -1)):
            return bracket.end()
    raise InputError(f"Line {line} opens an HTML string that does not close.")


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = _tokens(text)
        self.next = next(self.tokens)
        self.implied = 0

    def graph(self) -> tuple[str, Network, set[str]]:
        """The next graph's name, the graph, and the words in it that should have been quoted."""
        self.strict, self.escaped = self.accept("strict"), False
        self.network = Network(not self.accept("graph"))
        #: The edge that a later statement may mean again, by its ends and its key, if any.
        self.known: dict[tuple[str, str, str | None], int] = {}
        self.run_on: set[str] = set()
        if self.network.directed:
            self.expect("digraph", "'graph' or 'digraph'")
        title = self.name() if self.next.kind == "id" else ""
        self.block(_Scope(), {"node": {}, "edge": {}}, 1)
        self.accept(";")
        self.network.named_by_id = self.escaped
        return title, self.network, self.run_on

    def accept(self, kind: str) -> bool:
        if found := self.next.kind == kind:
            self.next = next(self.tokens)
        return found

    def expect(self, kind: str, what: str = "") -> str:
        token = self.next
        if not self.accept(kind):
            found = "ends" if token.kind == "end" else f"has {token.text[:30]!r}"
            raise InputError(f"Line {token.line} {found} where DOT needs {what or repr(kind)}.")
        return token.text

    def name(self) -> str:
        if self.next.bare and _RUN_ON.fullmatch(self.next.text):
            self.run_on.add(self.next.text)
        pieces = [self.expect("id", "a name")]
        while self.accept("+"):
            pieces.append(self.expect("id", "a string"))
        return dot_text("".join(pieces)) if self.escaped else "".join(pieces)

    def block(self, scope: _Scope, outer: dict[str, Attributes], depth: int) -> None:
        """The statements between braces."""
        check_depth(depth, self.next.line)
        self.expect("{")
        defaults = {kind: self.bounded(outer[kind] | scope.defaults.get(kind, {})) for kind in outer}
        while not self.accept("}"):
            kind = self.next.kind
            if self.accept("graph"):
                self.describe(self.attributes())
            elif self.accept("node") or self.accept("edge"):
                given = self.attributes()
                scope.defaults.setdefault(kind, {}).update(given)
                defaults[kind] = self.bounded(defaults[kind] | given)
            elif not self.accept(";"):
                self.statement(scope, defaults, depth)

    def describe(self, attributes: Attributes) -> None:
        """Take note of the graph's own attributes."""
        self.network.check_version(attributes)
        self.escaped |= ESCAPED in attributes

    def statement(self, scope: _Scope, defaults: dict[str, Attributes], depth: int) -> None:
        first = self.name() if self.next.kind == "id" else None
        if first is not None and self.accept("="):
            self.describe({first: self.name()})
            return
        chain, lines = [self.end(first, scope, defaults, depth)], []
        while self.next.kind in ("->", "--"):
            lines.append(self.next.line)
            if self.expect(self.next.kind) != ("->" if self.network.directed else "--"):
                raise InputError(
                    f"Line {lines[-1]} mixes directed and undirected edges. "
                    "A digraph takes only '->', and a graph only '--'."
                )
            chain.append(self.end(self.name() if self.next.kind == "id" else None, scope, defaults, depth))
        given = self.attributes()
        data = defaults["edge"] | given if given else defaults["edge"]
        if first is not None and not lines:
            for node in chain[0]:
                self.network.nodes[node] = self.network.nodes[node] | given
        for (sources, targets), line in zip(itertools.pairwise(chain), lines, strict=True):
            self.imply(max(len(sources) * len(targets) - 1, 0), line)
            for source, target in itertools.product(sources, targets):
                self.edge(source, target, data, given, line)
        scope.nodes |= {node: None for nodes in chain for node in nodes}

    def end(
        self, node: str | None, scope: _Scope, defaults: dict[str, Attributes], depth: int
    ) -> Collection[str]:
        """The nodes at one end of an edge: a list that starts with `node`, or else a subgraph's."""
        if node is None:
            return self.subgraph(scope, defaults, depth)
        nodes = []
        while True:
            nodes.append(node)
            self.network.nodes.setdefault(node, defaults["node"])
            while self.accept(":"):  # A port only says where the edge is drawn to.
                self.name()
            if not self.accept(","):
                return nodes
            node = self.name()

    def subgraph(self, parent: _Scope, defaults: dict[str, Attributes], depth: int) -> Collection[str]:
        if self.next.kind not in ("subgraph", "{"):
            self.expect("id", "a name or '}'")
        named = self.accept("subgraph") and self.next.kind == "id"
        scope = parent.subgraphs.setdefault(self.name(), _Scope()) if named else _Scope()
        self.imply(len(scope.nodes), self.next.line)
        if not named or self.next.kind == "{":
            self.block(scope, defaults, depth + 1)
        return scope.nodes

    def bounded(self, attributes: Attributes) -> Attributes:
        if len(attributes) > MAX_ATTRIBUTES:
            raise InputError(f"Line {self.next.line} passes the limit of {MAX_ATTRIBUTES} attributes.")
        return attributes

    def attributes(self) -> Attributes:
        found: Attributes = {}
        while self.accept("["):
            while not self.accept("]"):
                key = self.name()
                found[key] = self.name() if self.accept("=") else "true"
                if not self.accept(","):
                    self.accept(";")
                self.bounded(found)
        if found.get("label") == "\\N":  # Graphviz's way to say "the node's name".
            found["label"] = ""
        return found

    def imply(self, count: int, line: int) -> None:
        self.implied += count
        if self.implied > MAX_IMPLIED:
            raise InputError(
                f"By line {line}, subgraphs stand for more than the limit of {MAX_IMPLIED:,} edges."
            )

    def edge(self, source: str, target: str, data: Attributes, given: Attributes, line: int) -> None:
        """`data` is `given` over the defaults. Edges share it, so it is replaced and never changed."""
        network = self.network
        pair = (source, target) if network.directed or source < target else (target, source)
        key = given.get("key")  # A default does not count.
        if (edge := self.known.get((*pair, key))) is not None:
            network.edges[edge] = network.edges[edge] | given
        elif not self.strict or (*pair, None) not in self.known:
            if self.strict:
                self.known[*pair, None] = len(network.edges)
            if key is not None:
                self.known[*pair, key] = len(network.edges)
            network.add_edge(source, target, data, line)
