"""How each kind of result looks as a table, as JSON and on a terminal."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import chromatree as ct
from chromatree.cli.delivery import Answer
from chromatree.cli.streams import Status
from chromatree.errors import InputError, plural
from chromatree.io.writing.documents import Document, edges_document, tree_document
from chromatree.io.writing.sheets import Sheet, edge_marks, edge_sheet
from chromatree.io.writing.subgraph import Subgraph, tree_subgraph
from chromatree.io.writing.text import name_text, number_line, number_text
from chromatree.runtime.units import power_of_ten

if TYPE_CHECKING:
    from chromatree.model.table import EdgeTable, Weight

_LONGER = "Raise --time-limit, or lift it with inf."


def count_answer(count: int | Fraction) -> Answer:
    return Answer(
        sheet=lambda: Sheet(["count"], [[count]]),
        document=lambda: {"count": number_text(count)},
        plain=number_text(count),
        pretty=number_line(count),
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
        caption=lambda: f"{label} in all: {number_line(sum(spectrum.values()))}",
        plot=spectrum.plot,
    )


def marginals_answer(graph: ct.Graph, shares: ct.Marginals, tolerance: float | None) -> Answer:
    edges = Subgraph(_table(graph), range(len(shares)), extras={"share": shares})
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


def tree_answer(tree: ct.Tree) -> Answer:
    edges, weight = _subgraph(tree), _weight(tree)
    facts = [plural(len(edges.ids), "edge")]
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
        document=lambda: _document(tree),
        caption=lambda: "; ".join(filter(None, facts)),
        write=tree.write,
        plot=tree.plot,
        caveat=caveat if edges.facts else None,
    )


def frontier_answer(graph: ct.Graph, frontier: ct.Frontier, long: bool) -> Answer:
    color, steps = name_text(frontier.color), sorted(frontier.items())
    rows = [[count, tree.weight, bool(tree.optimal), _ids(tree)] for count, tree in steps]
    gaps = ", ".join(
        f"{count} (bound {number_text(tree.bound)})" for count, tree in steps if not tree.optimal
    )
    caveat = f"The time limit cut the search short. No optimum is proved for the counts {gaps}. {_LONGER}"
    return Answer(
        sheet=lambda: (
            _long_sheet(graph, "count", steps)
            if long
            else Sheet(["count", "weight", "optimal", "edges"], rows)
        ),
        document=lambda: {"color": color, "trees": [{"count": k, **_document(tree)} for k, tree in steps]},
        caption=lambda: f"The least weight for each count of {color} edges.",
        plot=frontier.plot,
        caveat=caveat if gaps else None,
    )


def trees_answer(graph: ct.Graph, trees: Callable[[], Iterator[ct.Tree]], long: bool) -> Answer:
    """`trees` starts the same stream at each call."""

    def sheet() -> Sheet:
        numbered = enumerate(trees(), 1)
        if long:
            return _long_sheet(graph, "tree", numbered)
        return Sheet(["tree", "weight", "edges"], ([k, _weight(tree), _ids(tree)] for k, tree in numbered))

    def plot(path: str) -> None:
        if (first := next(trees(), None)) is None:
            raise ct.NoTree("There is no tree to draw.")
        first.plot(path)

    return Answer(sheet=sheet, document=lambda: {"trees": map(_document, trees())}, plot=plot)


def _long_sheet(graph: ct.Graph, key: str, trees: Iterable[tuple[int, ct.Tree]]) -> Sheet:
    """One row for each edge of each tree, after a first column that tells the trees apart."""
    whole = Subgraph(_table(graph), ())
    rows: Iterator[Sequence[object]] = ((k, *row) for k, tree in trees for row in _subgraph(tree).rows())
    return Sheet([key, *whole.fields], rows, edge_marks(whole, (*graph.vertices, *graph.colors)))


def _table(graph: ct.Graph) -> EdgeTable:
    from chromatree.graph import table_of

    return table_of(graph)


def _subgraph(tree: ct.Tree) -> Subgraph:
    return tree_subgraph(_table(tree.graph), tree.ids, tree.roots, tree.optimal, tree.bound)


def _document(tree: ct.Tree) -> Document:
    document = tree_document(_subgraph(tree), _weight(tree), bool(tree.optimal))
    return {**document, "method": tree.method} if tree.method == "chain" else document


def _ids(tree: ct.Tree) -> str | None:
    return " ".join(map(str, tree.ids)) or None


def _weight(tree: ct.Tree) -> Weight | None:
    """Trees can be found and listed where a weight is missing or NaN. Such a tree has no total."""
    try:
        return tree.weight
    except InputError:
        return None
