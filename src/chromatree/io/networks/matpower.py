"""MATPOWER case files. They are MATLAB programs, but only their literal tables are read: nothing is run."""

from __future__ import annotations

import re
from decimal import Decimal

from chromatree.errors import InputError, some_of
from chromatree.io.networks.network import Network, choose
from chromatree.io.options import ReadOptions, warn

#: A branch's columns after its two buses. The last eight are the results of a solved case.
_BRANCH: tuple[str, ...] = (
    "r",
    "x",
    "b",
    "rateA",
    "rateB",
    "rateC",
    "ratio",
    "angle",
    "status",
    "angmin",
    "angmax",
)
_BRANCH += ("Pf", "Qf", "Pt", "Qt", "mu_Sf", "mu_St", "mu_angmin", "mu_angmax")
_STATUS, _REFERENCE, _ISOLATED = 10, 3, 4
#: A string is matched so that a % in it is left alone. After a name or a bracket, ' transposes.
_COMMENT = re.compile(r"""((?<![\w)\]}.'])'[^'\n]*+'|"[^"\n]*+")|(\.\.\.).*+|[%#].*+""")
_NUMBER = re.compile(r"[-+]?(\d{1,18}\.?\d{0,30}|\.\d{1,30})([eE][-+]?\d{1,2})?")
#: Case files convert units in code. That leaves the buses, the ends and the statuses as they are.
_HARMLESS = re.compile(
    r"\([^()=]*,[\s\[]*+((BR_[RXB]|RATE_[ABC]|TAP|SHIFT|ANGM..|[PQ]D|[GB]S|V[MA]|VM..|BASE_KV|[3-9])\b[\s,]*+)++\]?\s*+\)"
)

_Row = tuple[int, list[str]]


def parse(text: str, options: ReadOptions) -> Network:
    choose([""], options.network)
    code = _code(text)
    network = Network(False, named_by_id=True)
    isolated = []
    for line, cells in _matrix(code, "bus", 2):
        bus, kind = str(_whole(cells[0], "bus number", line)), _whole(cells[1], "bus type", line)
        network.add_node(bus, {}, f"Line {line}")
        network.marks[bus] = {"type": kind, "reference": kind == _REFERENCE}
        isolated += [bus] * (kind == _ISOLATED)
    for number, (line, cells) in enumerate(_matrix(code, "branch", _STATUS + 1), start=1):
        source, target = (str(_whole(cell, "bus number", line)) for cell in cells[:2])
        for bus in {source, target}.difference(network.nodes):
            raise InputError(f"Line {line} has a branch to bus {bus}, which is not in the table of buses.")
        color = "closed" if _whole(cells[_STATUS], "status", line) else "open"
        data = {"color": color, **dict(zip(_BRANCH, cells[2:], strict=False)), "branch": str(number)}
        network.add_edge(source, target, data, line)
    if references := [bus for bus, marks in network.marks.items() if marks["reference"]]:
        network.remarks["reference buses" if references[1:] else "reference bus"] = some_of(references)
    if isolated:
        warn(f"Buses marked as isolated are vertices like any other: {some_of(isolated)}.")
    if re.search(r"\.dcline\s*+=\s*+\[\s*+\d", code):
        warn("The case has DC lines. They are not branches, and were left out.")
    return network


def _code(text: str) -> str:
    """The text without its comments, line for line."""
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() in ("%{", "#{")
        marked = "%" in line or "#" in line or "..." in line
        lines.append("" if depth else _COMMENT.sub(r"\1\2", line) if marked else line)
        depth -= bool(depth) and line.strip() in ("%}", "#}")
    return "\n".join(lines)


def _matrix(code: str, name: str, least: int) -> list[_Row]:
    """The rows of `mpc.name = [...]` with their lines. Version 1 of the format has no `mpc.`."""
    target = rf"(?m)(?:^|[;,])[ \t]*+(?:\w++\.)?{name}[ \t]*+"
    openings = list(re.finditer(target + r"=[ \t]*+\[", code))
    if not openings:
        raise InputError(
            f"There is no table mpc.{name} = [...], and code is never run. If this is a MATPOWER case, "
            "load it there and write it out with savecase."
        )
    opening = openings[0]
    first = _line(code, opening.end())
    if len(openings) > 1:
        raise InputError(
            f"Lines {first} and {_line(code, openings[1].end())} both set mpc.{name}, and code is never "
            "run. Keep one, or write the case out with savecase."
        )
    body = re.compile(r"([^\[\]=]*+)\][ \t]*+(?:[;,\n]|$)").match(code, opening.end())
    if not body:
        raise InputError(
            f"The table mpc.{name} on line {first} is not plain rows that end in ']'. It may be cut short."
        )
    for change in re.compile(target + r"(\([^=\n]*\))?[ \t]*+=(?!=)").finditer(code, body.end() - 1):
        if not _HARMLESS.fullmatch(change[1] or ""):
            warn(
                f"Line {_line(code, change.end())} changes mpc.{name}, but code is never run, so the table "
                "was read as it stands. To have the change, write the case out with savecase."
            )
            break
    rows = _rows(body[1], first)
    for line, cells in rows:
        if len(cells) < least or len(cells) != len(rows[0][1]):
            need = (
                f"at least {least}" if len(cells) < least else f"{len(rows[0][1])}, as line {rows[0][0]} has"
            )
            raise InputError(f"Line {line} has {len(cells)} values, but a row of mpc.{name} needs {need}.")
    return rows


def _rows(body: str, first: int) -> list[_Row]:
    """A semicolon or the end of a line ends a row, but "..." continues it."""
    rows, held = [], ""
    for line, content in enumerate(body.split("\n"), start=first):
        if content.endswith("..."):
            held += content[:-3] + " "
            continue
        pieces, held = (held + content).replace(",", " ").split(";"), ""
        rows += [(line, cells) for cells in map(str.split, pieces) if cells]
    return rows


def _line(code: str, at: int) -> int:
    return code.count("\n", 0, at) + 1


def _whole(cell: str, what: str, line: int) -> int:
    if cell.isdecimal() and len(cell) <= 18:
        return int(cell)
    if not _NUMBER.fullmatch(cell) or (number := Decimal(cell)) != int(number):
        raise InputError(f"Line {line} has the {what} {cell[:30]!r}. Write it as a whole number.")
    return int(number)
