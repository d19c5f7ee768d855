"""From the flags of one run to the family of trees that they describe, and the keywords of the call."""

from __future__ import annotations

import os
import sys
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import chromatree as ct
from chromatree.cli import limits
from chromatree.cli.comparisons import as_range
from chromatree.cli.input import load, match_name
from chromatree.cli.selectors import attribute_names, edge_ids, listed
from chromatree.cli.streams import Notes
from chromatree.cli.view import View
from chromatree.errors import InputError
from chromatree.io.writing.atomic import check_writable, format_of

#: The other keywords concern only the command's own question.
_FOR_ANY_QUESTION = ("threads", "time_limit", "progress", "warm")


@dataclass(frozen=True)
class UserRequest:
    options: Mapping[str, Any]
    graph: ct.Graph
    #: For whichever method of `Trees` the command calls.
    keywords: Mapping[str, Any]
    notes: Notes

    @property
    def trees(self) -> ct.Trees:
        graph, options = self.graph, self.options
        if options["quota"] and options["alpha"] is not None:
            raise InputError("--alpha and --quota both set the counts of colors. Give one of them.")
        quota, groups = limits.quota_and_groups(graph, options, self.color)
        vertex = partial(self._name, known=graph.vertices)
        caps = {name: limits.caps(graph, options, name, vertex) for name in ("max_degree", "max_children")}
        constraints = groups + limits.budgets(graph, options)
        trees = ct.Trees(graph, quota or options["alpha"], constraints=constraints, **caps, **self.conditions)
        if options["minima"] and options["maxima"]:
            raise InputError("--minima and --maxima ask for opposite trees. Give one of them.")
        if not (options["minima"] or options["maxima"]):
            return trees
        shared = {name: value for name, value in self.keywords.items() if name in _FOR_ANY_QUESTION}
        return trees.minima(**shared) if options["minima"] else trees.maxima(**shared)

    @property
    def weighted(self) -> Literal["exp"] | bool:
        if self.options["exp"] and self.options["weighted"]:
            raise InputError("--weighted multiplies the weights, and --exp adds them as scores. Give one.")
        return "exp" if self.options["exp"] else bool(self.options["weighted"])

    @property
    def roots(self) -> list[str]:
        return list(dict.fromkeys(self._name(text, self.graph.vertices) for text in self.options["root"]))

    @property
    def conditions(self) -> dict[str, Any]:
        """The arguments of `Trees` beside the graph and the limits on counts, sums and degrees."""
        roots = self.roots
        rooting = {"root": roots[0]} if len(roots) == 1 else {"roots": roots or None}
        names = ("toward_root", "span", "shortest_paths")
        edges = {name: self.edges(self.options[name]) for name in ("require", "forbid", "contract")}
        return {**rooting, **edges, **{name: self.options[name] for name in names}}

    @property
    def view(self) -> View:
        from chromatree.graph import table_of

        keep = attribute_names(self.graph, self.options.get("keep", ()))
        long = bool(self.options.get("long") or keep)
        return View(table_of(self.graph), keep, bool(self.options.get("omitted")), long)

    @property
    def shown(self) -> list[str]:
        """The colors of --by."""
        return [self.color(text) for text in listed(self.options["by"], self.graph.colors)]

    def edges(self, words: Iterable[int | str]) -> list[int]:
        return edge_ids(self.graph, words, self.options)

    def color(self, text: str) -> str:
        return self._name(text, self.graph.colors)

    def _name(self, text: str, known: Collection[Hashable]) -> str:
        """Padding, as in --quota "red = 3", counts only where the graph has such a name."""
        with suppress(UnicodeError):  # In an ASCII locale, Python leaves UTF-8 arguments undecoded.
            text = text.encode(errors="surrogateescape").decode()
        name = match_name(text, known, self.options)
        return name if name in known else match_name(text.strip(), known, self.options)


@contextmanager
def opened(options: Mapping[str, Any], command: str) -> Iterator[UserRequest]:
    """Read the graph, and hold the connection to a cluster while the command runs."""
    notes = Notes(options["quiet"])
    given = (
        name for name in ("method", "threads", "time_limit", "checkpoint") if options.get(name) is not None
    )
    keywords = {name: options[name] for name in given} | {"progress": not options["quiet"], "warm": False}
    with notes.listening(), ExitStack() as connections:
        graph, summary, faults = load(options, _uses_colors(options, command))
        notes.add(summary)
        options = {
            **options,
            "quota": [as_range(name, ends, graph.colors) for name, ends in options["quota"]],
        }
        if options.get("scheduler") is not None:
            from chromatree.runtime.cluster import connect

            keywords["executor"] = connections.enter_context(connect(options["scheduler"]))
        attribute_names(graph, options.get("keep", ()))  # A slip is refused before the work.
        yield UserRequest(options, graph, keywords, notes)
        for role, fault in faults.items():
            notes.add(f"Warning: This answer does without the {role}s, which cannot be read. {fault}")


def _uses_colors(options: Mapping[str, Any], command: str) -> bool:
    names = [name for name, _ in options["quota"]]
    names += [
        word for flag in ("require", "forbid", "contract") for word in options[flag] if isinstance(word, str)
    ]
    named = any(":" not in name or "color:" in name.lower() for name in names)
    return bool(named or options.get("by") or options["alpha"] is not None or command == "spectrum")


def check_paths(options: Mapping[str, Any], command: str, formats: Collection[str]) -> None:
    """Refuse now, rather than after an hour of work, a file that cannot or must not be written."""
    if options["output"] is not None:
        format_of(options["output"], formats, f"the result of {command}")
        check_writable(options["output"])
    if options["plot"] is not None:
        from chromatree.io.drawing import check_picture

        check_picture(options["plot"])
    taken = {_identity(os.path.expanduser(options["file"])): "the input"}
    for name in ("checkpoint", "output", "plot"):
        if (path := options.get(name)) is not None:
            if (identity := _identity(os.path.abspath(os.path.expanduser(path)))) in taken:
                raise InputError(f"--{name} {path} would overwrite {taken[identity]}. Give another path.")
            taken[identity] = f"the file of --{name}"


def _identity(path: str) -> Hashable:
    """Equal for all the names of one file: links of both kinds, and "-" where it is redirected from it."""
    with suppress(OSError, AttributeError):
        status = os.fstat(sys.stdin.fileno()) if path == "-" else os.stat(path)
        return status.st_dev, status.st_ino
    return os.path.realpath(path)
