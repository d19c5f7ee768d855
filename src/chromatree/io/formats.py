"""Tells the format of a file, from the user's word, its content or its extension, and calls its reader."""

from __future__ import annotations

import importlib
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from chromatree.errors import InputError, some_of
from chromatree.io.assembly import RawEdges, assemble
from chromatree.io.foreign import refuse_foreign
from chromatree.io.options import NONE, ReadOptions, RoleError, flag, warn
from chromatree.io.source import content_of, name_of, text_of
from chromatree.model.table import EdgeTable

#: Each graph format's name for people, and the module in `networks` that parses it.
_NETWORKS = {
    "graphml": ("GraphML", "graphml"),
    "gexf": ("GEXF", "gexf"),
    "gml": ("GML", "gml"),
    "dot": ("DOT", "dot"),
    "pajek": ("Pajek", "pajek"),
    "sif": ("SIF", "sif"),
    "json": ("JSON", "nodelink"),
    "dicts": ("a NetworkX edge list", "dicts"),
    "matpower": ("a MATPOWER case", "matpower"),
    "tntp": ("TNTP", "tntp"),
}
_EXTENSIONS = {
    **{f".{name}": name for name in ("csv", "graphml", "gexf", "gml", "dot", "sif", "json")},
    **{".tsv": "csv", ".gv": "dot", ".paj": "pajek", ".cyjs": "json", ".jsonl": "json"},
}
_XML = re.compile(r"\s*+<(\?xml|!--|!doctype|html|table\s|graph\s|(\w+:)?(graphml|gexf))", re.IGNORECASE)
_COMMENTS = r"(?:\s++|(?:[#%]|//).*+|/\*(?s:.*?)\*/)*+"
_OPENINGS = {
    "json": r'\s*+(\{\s*+("[^"\n]*+"\s*+:|\})|\[\s*+[\[{\]])',
    "dot": _COMMENTS + r'(?i:(strict\s++)?(di)?graph\b\s*+("[^"]*+"|[\w.]*+)\s*+\{)',
    "gml": _COMMENTS + r'(\w++\s++("[^"]*+"|[\d.]++)\s++){0,9}graph\s*+\[',
    "pajek": _COMMENTS + r"(?i:\*(vertices|network|arcs|edges)\b|(.*+\n){1,20}? *+\*vertices[ \t]++\d)",
    "dicts": _COMMENTS + r"(\S++[ \t]\S++[ \t]|[^{\n]++(?<=[ \t,;|]))\{('.*)?\} *(\n|$)",
}
_MATPOWER = re.compile(
    r"(?:[%#].*+\n|\s)*+(?:mpc\.\w++\s*+=|function\s(?:.*\bmpc\b|(?s:.*?)\bbus\s*+=\s*+\[))"
)
_TNTP = re.compile(r"(?:~.*+\n|<[^<>\n]*+>.*+\n|\s)*?<NUMBER OF (ZONES|NODES|LINKS)>", re.IGNORECASE)
_TABLE_OPTIONS = ("source", "target", "columns", "delimiter", "header", "comment", "sheet")


def read_file(
    path: Any, options: ReadOptions, dispensable: Collection[str] = ()
) -> tuple[EdgeTable, str, dict[str, str]]:
    """The graph in a file, one line that says what was read, and why any roles were not.

    The `dispensable` roles, "color" or "weight", are done without if they cannot be read.
    """
    name = name_of(path)
    try:
        raw, kind, table, faults = _read(path, name, options, dispensable)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except MemoryError:
        raise InputError(f"{name}: There is not enough memory to read it.") from None
    if "weight" in faults:
        table = replace(table, stored_weight=np.full(len(table.source), None), weight_fault=faults["weight"])
    origins = [f"{role} = {origin}" for role, origin in raw.origins.items()]
    origins += [f"no {role}s" for role in ("color", "weight") if role not in raw.origins]
    origins += [f"attributes {some_of(table.attributes)}"] if table.attributes else []
    return table, f"Read {name} as {kind}: {table.summary()}; {', '.join(origins)}.", faults


def _read(
    path: Any, name: str, options: ReadOptions, dispensable: Collection[str]
) -> tuple[RawEdges, str, EdgeTable, dict[str, str]]:
    faults: dict[str, str] = {}
    # A stream can be read only once. But unless a second try may need the bytes, they are freed early.
    content = content_of(path) if dispensable else None
    while True:
        try:
            raw, kind = _raw_edges(content_of(path) if content is None else content, name, options)
            return raw, kind, assemble(raw, options), faults
        except RoleError as error:
            if error.role not in dispensable or error.role in faults:
                raise
            faults[error.role] = f"{name}: {error}"
            options = replace(options, color=NONE) if error.role == "color" else replace(options, weight=NONE)


def _raw_edges(content: bytes | str, name: str, options: ReadOptions) -> tuple[RawEdges, str]:
    form = options.format and options.format.lower()
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        from chromatree.io.tables.workbook import read_workbook

        _warn_unused(options, "a workbook", ("delimiter", "encoding", "names", "network"))
        return read_workbook(content, options)
    if form == "xlsx":
        raise InputError(f"This is not an .xlsx workbook. Leave out {flag('format')}.")
    text = text_of(content, options.encoding)
    del content
    if form is None or (form == "edgelist" and re.match(_OPENINGS["dicts"], text)):
        form = _format_of(text, name, options)
    if form not in _NETWORKS:
        from chromatree.io.tables.delimited import read_delimited

        _warn_unused(options, "a text table", ("sheet", "names", "network"))
        return read_delimited(text, form, options)
    kind, module = _NETWORKS[form]
    if form != "sif":
        _warn_unused(options, kind, _TABLE_OPTIONS)
    network = importlib.import_module(f"chromatree.io.networks.{module}").parse(text, options)
    return network.raw_edges(options), kind


def _format_of(text: str, name: str, options: ReadOptions) -> str:
    opening = text[:100_000]
    if _XML.match(opening):
        if not (root := re.search(r"<(?:\w+:)?(graphml|gexf)\b", opening)):
            raise InputError("This is a web page, or XML other than GraphML and GEXF. Export one of those.")
        return root[1]
    extension = PurePath(re.sub(r"\.(gz|bz2|xz)$", "", name.lower())).suffix
    columns_named = options.columns is not None or options.source is not None
    if _MATPOWER.match(opening) or (".bus" in opening and re.search(r"\n *+\w++\.bus *+= *+\[", opening)):
        return "matpower"
    if _TNTP.match(opening) and not columns_named:
        return "tntp"
    refuse_foreign(opening, extension, columns_named)
    form = _EXTENSIONS.get(extension)
    if form == "csv" and re.match(_OPENINGS["dicts"], opening) and options.columns is None:
        return "dicts"
    if form == "sif" and options.column_names not in (None, ["source", "color", "target"]):
        return "csv"
    return form or next((form for form, start in _OPENINGS.items() if re.match(start, opening)), "csv")


def _warn_unused(options: ReadOptions, kind: str, names: tuple[str, ...]) -> None:
    for name in names:
        if getattr(options, name) is not None:
            warn(f"{flag(name)} does not apply to {kind}, and was ignored.")
