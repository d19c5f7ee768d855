"""Which column of a table, or which edge attribute, holds what: by the user's word or by its usual name."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from chromatree.arrays import Flags
from chromatree.errors import InputError, some_of, suggestion
from chromatree.io.columns import Column
from chromatree.io.escaping import ESCAPED
from chromatree.io.options import NONE, RoleError, flag, warn
from chromatree.io.weights import holds_numbers, looks_numeric

#: The names that readers give to how an edge is drawn. They are colors for want of anything better.
LINE_COLOR, LABEL_TEXT = "line color", "label text"

#: Headers that are hardly ever the names of vertices, and then those that may be.
SURE_ENDS = (("source", "target"), ("from", "to"), ("tail", "head"), ("src", "dst"))
_ENDS = (
    *SURE_ENDS,
    ("source", "destination"),
    ("origin", "destination"),
    ("src", "dest"),
    ("start", "end"),
    ("parent", "child"),
    ("head", "dependent"),
    ("sender", "receiver"),
    ("fbus", "tbus"),
    ("hvbus", "lvbus"),
    ("initnode", "termnode"),
    ("subject", "object"),
)
_LETTER_ENDS = (("u", "v"), ("i", "j"))
_TRIPLE = ["head", "relation", "tail"]
_NUMBERED_END = re.compile(
    "(node|vertex|bus|station|stop|city|gene|protein|point|end|id|name|v)(id)?[01a]|.+(id|nodes?)1"
)

#: In ranks: a column is chosen if no other has its rank and none has a higher one.
_RANKS = {
    "color": (
        ("chromatreecolor",),
        ("color", "colour"),
        ("type", "layer", "label", "kind", "relation", "relationship", "interaction", "class", "category"),
        ("line", "mode", "predicate"),
        ("linecolor",),
        ("labeltext",),
    ),
    "weight": (("chromatreeweight",), ("weight",), ("cost", "length", "distance", "price"), ("value", "w")),
}
_DIRECTIONS = {
    "type": {"directed": True, "undirected": False, "mutual": False},
    "direction": {"directed": True, "undirected": False, "mutual": False},
    "undirected": {"true": False, "1": False, "yes": False, "false": True, "0": True, "no": True},
    "directed": {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False},
}
#: What programs add of their own accord, and so is not worth suggesting as a color.
_BOOKKEEPING = {"", "id", "key", "index", "suid", "selected", "networkxkey", "linecolor", "dir", "pos"}
_BOOKKEEPING |= {"share", "optimal", "bound", "chromatreeescaped"}


@dataclass(frozen=True)
class Roles:
    """Positions among the headers. `arrows` says of each edge whether it is directed."""

    color: int | None
    weight: int | None
    arrows: Flags | None
    #: Where there is no weight, the headers of the numbers that could have been it.
    passed_over: tuple[str, ...] = ()
    #: The columns that hold none of these, nor the ends.
    others: tuple[int, ...] = ()


def key_of(header: str) -> str:
    """A header without its case, punctuation, unit and prefix: "Edge length (km)" is "length"."""
    if not header:
        return ""
    text = unicodedata.normalize("NFKC", header[:200]).casefold()
    letters = re.sub(r"[\W_]", "", re.sub(r"(?<=.)[(\[].*", "", text))
    return re.sub("^(edge|link|arc)(?=.{2})", "", letters)


def role_of(header: str) -> str | None:
    """The role, color or weight, for which this is a usual name."""
    key = key_of(header)
    return next((role for role, ranks in _RANKS.items() if any(key in rank for rank in ranks)), None)


def could_pass_for_role(header: str, cells: Iterable[str]) -> bool:
    """Whether a reader could take this column for an end, a color, a weight or the direction."""
    key = key_of(header)
    if key in ("type", "direction"):
        return {cell.lower() for cell in cells if cell} <= _DIRECTIONS[key].keys()
    rivals = ("source", "target", "color", "colour", "weight", "directed", "undirected")
    return key in rivals or key.startswith("chromatree")


def usual_ends(headers: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs of headers that look most like a source and a target."""
    keys = list(map(key_of, headers))
    position = {key: index for index, key in reversed(list(enumerate(keys)))}
    mixed = [(one, other) for one, _ in SURE_ENDS for _, other in _ENDS]
    for source, target in (*_ENDS, *mixed, *_LETTER_ENDS):
        if source in position and target in position:
            pairs = [(index, position[target]) for index, key in enumerate(keys) if key == source]
            return pairs + [(pairs[0][0], index) for index, key in enumerate(keys) if key == target][1:]
    partners = ((index, partner) for index, key in enumerate(keys) for partner in _partners(key))
    return list(dict.fromkeys((index, position[key]) for index, key in partners if key in position))


def _partners(key: str) -> list[str]:
    """What the target would be called, were this the source: "tobus" for "frombus", "node2" for "node1"."""
    if _NUMBERED_END.fullmatch(key):
        return [key[:-1] + chr(ord(key[-1]) + 1)]
    before = [target + key.removeprefix(source) for source, target in _ENDS if key.startswith(source)]
    return before + [key.removesuffix(source) + target for source, target in _ENDS if key.endswith(source)]


def locate(wanted: str | int, headers: Sequence[str], role: str, noun: str = "column") -> int:
    """The position of what the user named: exactly, or else loosely, or else by its number from 1."""
    text = str(wanted)
    for spell in (str, str.casefold, key_of):
        found = [index for index, header in enumerate(headers) if spell(header) == spell(text) != ""]
        if len(found) > 1:
            numbers = some_of(index + 1 for index in found)
            raise InputError(f"The {noun}s {numbers} are all named {text!r}. Give {flag(role)} a number.")
        if found:
            return found[0]
    if re.fullmatch("[0-9]{1,5}", text) and 1 <= int(text) <= len(headers):
        return int(text) - 1
    hint = suggestion(text, filter(None, headers), f"{noun}s")
    raise InputError(f"There is no {noun} {text!r} for the {role}. {hint}")


def choose_ends(
    headers: Sequence[str], source: str | int | None, target: str | int | None
) -> tuple[int, int]:
    """The columns of sources and targets."""
    wanted = {"source": source, "target": target}
    ends = [None if name is None else locate(name, headers, role) for role, name in wanted.items()]
    if ends[0] is not None and ends[1] is not None:
        if ends[0] == ends[1]:
            raise InputError(f"The source and the target are both column {ends[0] + 1}. Name two columns.")
        return ends[0], ends[1]
    fix = f"Name them with {flag('source')} and {flag('target')}."
    pairs = usual_ends(headers)
    spare = tuple(i for i, header in enumerate(headers) if not role_of(header) and not _is_aside(header))
    options = pairs or ([(spare[0], spare[1])] if len(spare) == 2 else [])
    if ends != [None, None]:
        options += [(second, first) for first, second in options]
        options = [pair for pair in options if pair[0] == ends[0] or pair[1] == ends[1]]
    if len(options) != 1:
        raise InputError(f"It is not clear which of {some_of(headers)} are the source and the target. {fix}")
    first, second = options[0]
    if not pairs and ends == [None, None]:
        warn(f"{headers[first]!r} was taken for the source and {headers[second]!r} for the target. {fix}")
    if ends == [None, None] and list(map(key_of, headers[second : first + 1])) == _TRIPLE:
        warn(f"Arcs were read from tail to head, though a knowledge graph's run from head to tail. {fix}")
    return first, second


def choose_roles(
    headers: Sequence[str],
    column: Callable[[int], Column],
    color: str | int | None,
    weight: str | int | None,
    ends: Sequence[int] = (),
) -> Roles:
    """The colors, weights and directions, among a table's columns or, without `ends`, edge attributes."""
    noun = "column" if ends else "edge attribute"
    chosen: dict[str, int | None] = {}
    named = {"color": color, "weight": weight}
    for role, wanted in named.items():
        if wanted is not None:
            chosen[role] = (
                None if wanted == NONE and NONE not in headers else locate(wanted, headers, role, noun)
            )
    keys = {i: key_of(header) for i, header in enumerate(headers) if i not in (*ends, *chosen.values())}
    arrows = None
    for index, key in list(keys.items()):
        if key in _DIRECTIONS and (said := _arrows(column(index), _DIRECTIONS[key])) is not None:
            arrows = said
            del keys[index]
    for role in [role for role in _RANKS if role not in chosen]:
        chosen[role] = _usual(role, keys, headers, column, noun)
    wanting = [role for role, wanted in named.items() if wanted is None and chosen[role] is None]
    unused = [i for i in keys if i not in chosen.values() and not _is_aside(headers[i])]
    spare = [headers[i] for i in unused[:20] if wanting and not column(i).blank]
    if color is None and (found := chosen["color"]) is not None:
        _warn_doubtful(headers[found], column(found), "weight" in wanting and not ends)
    if "color" in wanting and spare:
        _warn_colorless(spare, noun)
    if "weight" in wanting and (near := _near("weight", spare)):
        warn(f"No {noun} holds weights. Did you mean {flag('weight', near)}?")
    # Numbers under a header such as "label" may be weights, though they were taken for colors.
    others = unused + [i for i in keys if i == chosen["color"] and keys[i] in ("label", "labeltext")]
    numeric = (headers[i] for i in others[:50] if "weight" in wanting and holds_numbers(column(i)))
    void = [i for i in keys if headers[i] == ESCAPED or (headers[i] in _RANKS and column(i).blank)]
    rest = tuple(i for i in keys if i not in chosen.values() and i not in void)
    return Roles(chosen["color"], chosen["weight"], arrows, tuple(numeric), rest)


def _is_aside(header: str) -> bool:
    key = key_of(header)
    return key in _BOOKKEEPING or key.startswith("unnamed")


def _arrows(column: Column, words: dict[str, bool]) -> Flags | None:
    """Each edge's direction, if the column holds nothing else. A blank follows the other cells."""
    said = [words.get(value.lower()) for value in column.values if value]
    if not said or None in said:
        return None
    return np.array([words.get(value.lower(), any(said)) for value in column.values])[column.codes]


def _usual(
    role: str, keys: dict[int, str], headers: Sequence[str], column: Callable[[int], Column], noun: str
) -> int | None:
    for rank in _RANKS[role]:
        found = [index for index, key in keys.items() if key in rank and not column(index).blank]
        # Lines that are all drawn alike say nothing.
        found = [index for index in found if headers[index] != LINE_COLOR or len(column(index).values) > 1]
        if len(found) > 1:
            names = [headers[index] for index in found]
            example = names[0] if names.count(names[0]) == 1 else str(found[0] + 1)
            raise RoleError(
                role,
                f"The {noun}s {some_of(names)} could each be the {role}. "
                f"Choose one, as in {flag(role, example)}, or neither with {flag(role, NONE)}.",
            )
        if found:
            return found[0]
    return None


def _near(role: str, headers: list[str]) -> str | None:
    """A header that holds or resembles a usual name for this role."""
    usual = [name for rank in _RANKS[role][1:3] for name in rank]
    for header in headers:
        key = key_of(header)
        if any(name in key for name in usual) or difflib.get_close_matches(key, usual, cutoff=0.75):
            return header
    return None


def _warn_doubtful(header: str, column: Column, drawn: bool) -> None:
    """Of colors that may be directions with a slip among them or, in a `drawn` graph, weights."""
    key, values = key_of(header), [value for value in column.values if value]
    if key == "type" and not {"directed", "undirected"}.isdisjoint(map(str.lower, values)):
        others = some_of(value for value in values if value.lower() not in _DIRECTIONS[key])
        warn(
            f"{header!r} was read as the color, not the direction, since it also holds {others}. "
            f"Correct that, or confirm it with {flag('color', header)}."
        )
    elif drawn and key in ("label", "labeltext") and all(map(looks_numeric, values)):
        warn(
            f"The numbers in {header!r} were read as colors. Confirm that with {flag('color', header)}, "
            f"or make them weights with {flag('weight', header)}."
        )


def _warn_colorless(spare: list[str], noun: str) -> None:
    near = _near("color", spare)
    hint = f"Did you mean {flag('color', near)}?" if near else f"{flag('color')} can name {some_of(spare)}."
    warn(f"No {noun} has a usual name for colors, so all edges are of one class. {hint}")
