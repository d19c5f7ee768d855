"""Pajek's .net and .paj: numbered vertices, then sections of arcs or edges. Relations are colors."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from chromatree.errors import InputError
from chromatree.io.limits import MAX_IMPLIED
from chromatree.io.networks.network import TIMED, Attributes, Network, choose
from chromatree.io.options import ReadOptions
from chromatree.io.roles import LABEL_TEXT, LINE_COLOR
from chromatree.io.weights import looks_numeric

_WORD = re.compile(r'"((?:[^"]|(?<=\\)"(?=\S))*+)"(?!\S)|(\S+)')
_SECTION = re.compile(r'\*(\w*)\s*(?::\s*(\d+)\s*(?:"(.*)"|(.*)))?')
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
#: Data about the vertices in a project file. Each has a *Vertices line of its own.
_EXTRAS = ("partition", "vector", "permutation", "cluster", "hierarchy")
#: `w` is how wide a line is drawn, and must not pass for its weight.
_PARAMETERS = {"c": LINE_COLOR, "l": LABEL_TEXT, "w": "width"}


@dataclass
class _Reader:
    network: Network = field(default_factory=lambda: Network(False, y_down=True))
    section: str = ""
    relation: str = ""
    relation_names: Attributes = field(default_factory=dict)
    by_label: Attributes = field(default_factory=dict)
    #: The number of vertices in the first mode of a two-mode network, and otherwise 0.
    first_mode: int = 0
    matrix_cells: int = 0
    numbered: bool = False

    def open_section(self, text: str, line: int, most: int) -> None:
        name, relation, quoted, bare = match.groups("") if (match := _SECTION.match(text)) else ("",) * 4
        name = name.lower()
        if name == "vertices" and self.section in _EXTRAS:
            return
        if name not in ("network", "vertices", *_LINKS, *_EXTRAS):
            raise InputError(f"Line {line} opens the unknown Pajek section {text[:30]!r}.")
        self.close_section()
        self.section, self.relation = name, relation
        if quoted or bare:
            self.relation_names[relation] = quoted or bare
        if name == "vertices":
            self.numbered = True
            if not (sizes := re.match(r"\S+\s+([0-9]{1,18})\b(?:\s+([0-9]{1,18})\b)?", text)):
                raise InputError(f"Line {line} must give the number of vertices, as in '*Vertices 5'.")
            if int(sizes[1]) > most:
                raise InputError(
                    f"Line {line} declares more than the limit of {MAX_IMPLIED:,} unlisted vertices."
                )
            self.network.nodes = {str(number + 1): {} for number in range(int(sizes[1]))}
            self.first_mode = int(sizes[2] or 0)

    def close_section(self) -> None:
        count = len(self.network.nodes)
        if self.section == "matrix" and self.matrix_cells != (self.first_mode or count) * (
            count - self.first_mode
        ):
            raise InputError(f"A *Matrix has {self.matrix_cells:,} entries, which does not fit its vertices.")
        self.matrix_cells = 0

    def vertex(self, word: str, line: int) -> str:
        number = word.lstrip("0") if word.isdecimal() else word
        if number in self.network.nodes:
            return number
        if self.numbered and word not in self.by_label:
            count = len(self.network.nodes)
            raise InputError(
                f"Line {line} has the vertex {word[:30]!r}, but Pajek numbers them 1 to {count}."
            )
        return self.by_label.get(word, word)

    def read_vertex(self, words: list[str], line: int) -> None:
        node = self.vertex(words[0], line)
        self.network.nodes[node] = dict(zip(("label", "x", "y"), words[1:], strict=False))
        self.by_label.update((label, node) for label in words[1:2])

    def read_links(self, words: list[str], line: int) -> None:
        relation = words.pop(0)[:-1] if re.fullmatch(r"\d+:", words[0]) else self.relation
        data = {"relation": relation} if relation else {}
        listed = self.section.endswith("list")
        if len(words) < (1 if listed else 2):
            raise InputError(f"Line {line} needs two vertices.")
        timed = False
        if not listed:
            given, timed = _parameters(words[2:])
            data = given | data
        for target in words[1:] if listed else words[1:2]:
            ends = self.vertex(words[0], line), self.vertex(target, line)
            self.network.add_edge(*ends, dict(data), line, self.section.startswith("arcs"))
            if timed:
                self.network.doubt(TIMED)

    def read_matrix(self, words: list[str], line: int) -> None:
        """Rows may wrap, so an entry's place comes from how many went before."""
        width = max(len(self.network.nodes) - self.first_mode, 1)
        for word in words:
            row, column = divmod(self.matrix_cells, width)
            self.matrix_cells += 1
            if not looks_numeric(word) or word.strip("+-0."):
                data = {"weight": word} | ({"relation": self.relation} if self.relation else {})
                ends = str(row + 1), str(self.first_mode + column + 1)
                self.network.add_edge(*ends, data, line, not self.first_mode)


def parse(text: str, options: ReadOptions) -> Network:
    reader, networks = _Reader(), _networks(text)
    lines = networks[choose([_title(lines[0][1]) for lines in networks], options.network)]
    for line, content in lines:
        if content[0] == "*":
            reader.open_section(content, line, MAX_IMPLIED + len(lines))
        elif reader.section == "vertices":
            reader.read_vertex(_words(content), line)
        elif reader.section in _LINKS:
            (reader.read_matrix if reader.section == "matrix" else reader.read_links)(_words(content), line)
    reader.close_section()
    for edge in reader.network.edges:
        if "relation" in edge:
            edge["relation"] = reader.relation_names.get(edge["relation"], edge["relation"])
    reader.network.default_weight()
    return reader.network


def _networks(text: str) -> list[list[tuple[int, str]]]:
    """Each network's lines, with their numbers. What comes before the first is a title, as for Pajek."""
    networks: list[list[tuple[int, str]]] = []
    title, section, numbered = 0, "", False
    for line, content in enumerate(map(str.strip, text.split("\n")), start=1):
        if not content or content[0] in "%#":
            continue
        name = match[1].lower() if (match := _SECTION.match(content)) else ""
        if not networks and not name:
            title = title or line
            continue
        if name and not (name == "vertices" and section in _EXTRAS):
            if title and not networks and name in _LINKS:
                break
            if not networks or name == "network" or (name == "vertices" and numbered):
                networks.append([])
                numbered = False
            section, numbered = name, numbered or name == "vertices"
        networks[-1].append((line, content))
    if title and not networks:
        raise InputError(f"Line {title} comes before any Pajek section, such as *Vertices.")
    # A project may open with partitions or vectors, which belong to no network.
    return [lines for lines in networks if not lines[0][1][1:].lower().startswith(_EXTRAS)] or networks


def _title(opening: str) -> str:
    return opening[len("*network") :].strip().strip('"') if opening.lower().startswith("*network") else ""


def _parameters(words: list[str]) -> tuple[Attributes, bool]:
    """What follows a link's ends: a weight, then keys with values, and whether times such as [1-5, 7] do."""
    data: Attributes = {}
    timed, rest = False, iter(words)
    for word in rest:
        if word.startswith("["):
            timed = True
            while not word.endswith("]"):
                word = next(rest, "]")
        elif not data and (not word[:1].isalpha() or word.lower() in ("nan", "inf")):
            data["weight"] = word
        elif (value := next(rest, None)) is not None:
            data.setdefault(_PARAMETERS.get(word.lower(), word), value)
    return data, timed


def _words(content: str) -> list[str]:
    if '"' not in content:
        return content.split()
    return [
        quoted.replace('\\"', '"').replace("&#34;", '"') or bare for quoted, bare in _WORD.findall(content)
    ]
