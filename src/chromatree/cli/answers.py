"""How each kind of result looks as a table, as JSON and on a terminal."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec

import chromatree as ct
from chromatree.cli.delivery import Answer
from chromatree.cli.streams import Status
from chromatree.cli.view import View
from chromatree.errors import InputError, plural
from chromatree.io.writing.documents import Document, edges_document, tree_document
from chromatree.io.writing.sheets import Sheet, edge_marks, edge_sheet
from chromatree.io.writing.subgraph import Subgraph
from chromatree.io.writing.text import name_text, number_line, number_text
from chromatree.runtime.units import magnitude, power_of_ten

if TYPE_CHECKING:
    from chromatree.model.table import Weight

_LONGER = "Raise --time-limit, or lift it with inf."
P = ParamSpec("P")


def _with_attributes_in_files(
    make: Callable[Concatenate[View, P], Answer],
) -> Callable[Concatenate[View, P], Answer]:
    def both(view: View, /, *arguments: P.args, **keywords: P.kwargs) -> Answer:
        answer = make(view, *arguments, **keywords)
        return replace(answer, filed=lambda: make(view.for_a_file(), *arguments, **keywords))

    return both


def count_answer(count: int | Fraction) -> Answer:
    return Answer(
        sheet=lambda: Sheet(["count"], [[count]]),
        document=lambda: {"count": number_text(count)},
        plain=number_text(count),
        pretty=number_line(count),
    )


def breakdown_answer(key: str, counts: Mapping[Any, Any]) -> Answer:
    return Answer(
        sheet=lambda: Sheet([key, "trees"], [list(row) for row in counts.items()]),
        document=lambda: {
            "terms": [{key: one, "trees": number_text(count)} for one, count in counts.items()]
        },
    )


def exists_answer(exists: bool) -> Answer:
    word = "yes" if exists else "no"
    return Answer(
        sheet=lambda: Sheet(["exists"], [[exists]]),
        document=lambda: {"exists": exists},
        plain=word,
        pretty=word,
        status=Status.ANSWERED if exists else Status.NO_TREE,
    )


def estimate_answer(estimate: ct.Estimate, tolerance: float | None) -> Answer:
    """JSON has no -inf, so there the logarithm of zero is null."""
    log10, error, confidence = float(estimate.log10), float(estimate.relative_error), estimate.confidence
    zero, facts = log10 == -math.inf, {"log10": log10, "relative_error": error, "method": estimate.method}
    if confidence or tolerance:
        facts["confidence"] = confidence
    words = f"log10 {log10!r}, relative error {error:.2g}"
    if confidence:
        words = f"log10 {log10:.5f}; statistical: relative error {error:.2g} at {confidence:.0%} confidence"
    return Answer(
        sheet=lambda: Sheet(list(facts), [list(facts.values())]),
        document=lambda: facts | {"log10": None} if zero else facts,
        pretty="0" if zero else f"about {power_of_ten(log10)}  ({words})",
        caveat=_shortfall(error, tolerance),
    )


def _shortfall(error: float, tolerance: float | None) -> str | None:
    if tolerance is None or error <= tolerance:
        return None
    return f"The error is {error:.2g}: the tolerance of {tolerance:g} was not reached within the time limit."


def spectrum_answer(spectrum: ct.Spectrum) -> Answer:
    colors, terms = [name_text(color) for color in spectrum.colors], list(spectrum.items())
    label = "Weighted sum" if spectrum.weighted else "Trees"
    return Answer(
        sheet=lambda: Sheet([*colors, "trees"], [[*counts, value] for counts, value in terms]),
        document=lambda: {
            "colors": colors,
            "terms": [{"counts": list(counts), "trees": number_text(value)} for counts, value in terms],
        },
        caption=lambda: f"{label} in all: {_total(sum(spectrum.values()))}",
        plot=spectrum.plot,
    )


def _total(number: int | Fraction) -> str:
    line = number_line(number)
    return line if len(line) <= 60 else f"about {magnitude(number)}. The command count gives every digit."


@_with_attributes_in_files
def marginals_answer(view: View, shares: ct.Marginals, tolerance: float | None) -> Answer:
    edges = Subgraph(view.table, range(len(shares)), extras={"share": shares}, kept=view.kept)
    facts = {"error": shares.error, "confidence": shares.confidence} if shares.confidence or tolerance else {}
    return Answer(
        sheet=lambda: edge_sheet(edges),
        document=lambda: {**edges_document(edges), **facts},
        graph=edges,
        plot=shares.plot,
        caveat=_shortfall(shares.error, tolerance),
    )


def shares_remark(shares: ct.Marginals) -> str:
    return f"Statistical: every share is within {shares.error:.2g}, at {shares.confidence:.0%} confidence."


@_with_attributes_in_files
def tree_answer(view: View, tree: ct.Tree) -> Answer:
    edges, weight = view.subgraph(tree, view.omitted), _weight(tree)
    facts = [plural(len(tree.ids), "edge")]
    if view.omitted:
        facts = [f"{plural(len(edges.ids), 'edge')} left out of a tree of {facts[0]}"]
    if weight is not None:
        facts.append(f"weight {number_text(weight)}{', optimal' if tree.optimal else ''}")
    if tree.graph.directed or len(edges.roots) > 1:
        facts.append(f"rooted at {', '.join(map(name_text, edges.roots))}")
    facts.append(", ".join(f"{color}={count}" for color, count in tree.color_counts.items() if count))
    caveat = (
        f"The time limit cut the search short, so this tree is not proved optimal. It weighs "
        f"{number_text(weight)}, and the optimum lies between that and {number_text(tree.bound)}. {_LONGER}"
    )
    return Answer(
        sheet=lambda: edge_sheet(edges),
        document=lambda: _document(view, tree),
        caption=lambda: "; ".join(filter(None, facts)),
        graph=edges,
        write=None if view.keep or view.omitted else tree.write,
        plot=tree.plot,
        caveat=caveat if edges.facts else None,
    )


@_with_attributes_in_files
def frontier_answer(view: View, frontier: ct.Frontier) -> Answer:
    color, steps = name_text(frontier.color), sorted(frontier.items())
    rows = [[count, tree.weight, bool(tree.optimal), _ids(view, tree)] for count, tree in steps]
    gaps = ", ".join(
        f"{count} (bound {number_text(tree.bound)})" for count, tree in steps if not tree.optimal
    )
    caveat = f"The time limit cut the search short. No optimum is proved for the counts {gaps}. {_LONGER}"
    return Answer(
        sheet=lambda: (
            _long_sheet(view, "count", steps)
            if view.long
            else Sheet(["count", "weight", "optimal", view.heading], rows)
        ),
        document=lambda: {
            "color": color,
            "trees": [{"count": k, **_document(view, tree)} for k, tree in steps],
        },
        caption=lambda: f"The least weight for each count of {color} edges.",
        plot=frontier.plot,
        caveat=caveat if gaps else None,
    )


@_with_attributes_in_files
def trees_answer(view: View, trees: Callable[[], Iterator[ct.Tree]]) -> Answer:
    """`trees` starts the same stream at each call."""

    def sheet() -> Sheet:
        numbered = enumerate(trees(), 1)
        if view.long:
            return _long_sheet(view, "tree", numbered)
        rows = ([k, _weight(tree), _ids(view, tree)] for k, tree in numbered)
        return Sheet(["tree", "weight", view.heading], rows)

    def plot(path: str) -> None:
        if (first := next(trees(), None)) is None:
            raise ct.NoTree("There is no tree to draw.")
        first.plot(path)

    return Answer(
        sheet=sheet, document=lambda: {"trees": (_document(view, tree) for tree in trees())}, plot=plot
    )


def _long_sheet(view: View, key: str, trees: Iterable[tuple[int, ct.Tree]]) -> Sheet:
    """One row for each edge of each tree, after a first column that tells the trees apart."""
    whole = Subgraph(view.table, (), kept=view.kept)
    rows: Iterator[Sequence[object]] = (
        (k, *row) for k, tree in trees for row in view.subgraph(tree, view.omitted).rows()
    )
    texts = (value for values in view.kept.values() for value in values if isinstance(value, str))
    return Sheet(
        [key, *whole.fields], rows, edge_marks(whole, (*view.table.vertices, *view.table.colors, *texts))
    )


def _document(view: View, tree: ct.Tree) -> Document:
    document = dict(tree_document(view.subgraph(tree, False), _weight(tree), bool(tree.optimal)))
    if view.omitted:
        document["omitted"] = edges_document(view.subgraph(tree, True))["edges"]
    return {**document, "method": tree.method} if tree.method == "chain" else document


def _ids(view: View, tree: ct.Tree) -> str | None:
    return " ".join(map(str, tree.omitted if view.omitted else tree.ids)) or None


def _weight(tree: ct.Tree) -> Weight | None:
    """Trees can be found and listed where a weight is missing or NaN. Such a tree has no total."""
    try:
        return tree.weight
    except InputError:
        return None
