"""A first look at a graph: what was read, whether it has a tree, and what counting would cost.

Whatever cannot be found out quickly is reported as such. Nothing here is refused.
"""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

import chromatree as ct
from chromatree.answers.advice import Offer, within_reach
from chromatree.cli.delivery import Answer
from chromatree.cli.request import UserRequest
from chromatree.errors import plural
from chromatree.family.options import Options, control_of
from chromatree.graph import table_of
from chromatree.io.writing.sheets import Sheet
from chromatree.io.writing.text import name_text, number_text, visible
from chromatree.runtime.units import duration

#: Seconds for the search for one tree, and as many again for the ranges of the colors.
_PATIENCE = 10.0
#: Each color's range takes two optimal trees, so ranges are given only up to these sizes.
_MOST_COLORS, _MOST_EDGES = 40, 20_000


def info_answer(request: UserRequest, by: Sequence[Hashable] | None, weighted: bool) -> Answer:
    graph, trees = request.graph, request.trees
    facts = _shape(graph) | _tree(trees, request)
    uses, ranges = Counter(table_of(graph).color.tolist()), dict(_ranges(request))
    colors = [
        {"color": name_text(color), "edges": uses[index], "range": ranges.get(color)}
        for index, color in enumerate(graph.colors)
    ]
    forecasts = {
        "count": _forecast(lambda: trees.forecast([], weighted, **request.keywords)),
        "spectrum": _forecast(lambda: trees.forecast(by, weighted, **request.keywords)),
    }
    refused = {job: _refused(forecast, request) for job, forecast in forecasts.items()}
    rows = _rows(facts, colors, forecasts, refused)
    offers = _offers(forecasts["count"], request, weighted) if facts["exists"] is not False else {}
    for question, offer in offers.items():
        flags = f"--tolerance {offer.tolerance}" if offer.tolerance else "--approximate -n 1000"
        rows.append((f"cost of {question}", f"about {duration(offer.seconds)} with {flags}"))
    width = min(24, max(len(topic) for topic, _ in rows))
    text = "\n".join(f"{visible(topic):{width}}  {visible(words)}" for topic, words in rows)
    costs = {
        job: _forecast_document(forecast) | {"refused": refused[job]} for job, forecast in forecasts.items()
    }
    costs |= {question: asdict(offer) for question, offer in offers.items()}
    return Answer(
        sheet=lambda: Sheet(["topic", "value"], rows),
        document=lambda: {**facts, "colors": colors, "forecast": costs},
        plain=text,
        pretty=text,
        plot=lambda path: _plot(graph, request, path),
    )


def _shape(graph: ct.Graph) -> dict[str, Any]:
    table = table_of(graph)
    ends = np.column_stack([table.source, table.target])[table.source != table.target]
    pairs = (ends if graph.directed else np.sort(ends, axis=1)) @ [len(graph.vertices), 1]
    given = [] if table.weight is None else table.weight.tolist()
    weights = [weight for weight in given if weight is not None and weight == weight]
    return {
        "directed": graph.directed,
        "vertices": len(graph.vertices),
        "edges": len(table.source),
        "loops": len(table.source) - len(ends),
        "parallel": len(ends) - len(np.unique(pairs)),
        "weights": [min(weights), max(weights)] if weights else None,
        "missing_weights": len(given) - len(weights),
    }


def _tree(trees: ct.Trees, request: UserRequest) -> dict[str, Any]:
    patience = min(_PATIENCE, request.keywords.get("time_limit", math.inf))
    try:
        trees.find(time_limit=patience, threads=request.keywords.get("threads"))
    except ct.NoTree as reason:
        return {"exists": False, "reason": str(reason)}
    except ct.LimitReached:
        return {"exists": None, "reason": "A quick search did not settle it. Run exists."}
    return {"exists": True, "reason": None}


def _ranges(request: UserRequest) -> Iterator[tuple[Hashable, list[Any]]]:
    """The fewest and most edges of each color in a tree, quotas aside: optima where only that color weighs.

    Shortest-path trees depend on the true weights, and so get no ranges.
    """
    graph, deadline = request.graph, time.monotonic() + _PATIENCE
    small = len(graph.colors) <= _MOST_COLORS and len(table_of(graph).source) <= _MOST_EDGES
    if not small or request.options["shortest_paths"]:
        return
    with suppress(ct.NoTree):
        for color in graph.colors:
            if time.monotonic() > deadline:
                return
            edges = [(edge.source, edge.target, edge.color, int(edge.color == color)) for edge in graph.edges]
            marked = ct.Graph(edges, directed=graph.directed, vertices=graph.vertices)
            trees = ct.Trees(marked, **request.conditions)
            yield color, [trees.minimum().weight, trees.maximum().weight]


def _forecast(make: Callable[[], ct.Forecast]) -> ct.Forecast | str:
    try:
        return make()
    except ct.LimitReached as reason:
        return reason.with_flags()
    except ct.NoTree as reason:
        return str(reason)


def _refused(forecast: ct.Forecast | str, request: UserRequest) -> bool:
    """Whether the command itself, given the same flags, would refuse the job."""
    if isinstance(forecast, str):
        return False
    control = control_of({"time_limit": request.keywords.get("time_limit")}, 0)
    return not control.fits(forecast.seconds, forecast.memory)


def _offers(count: ct.Forecast | str, request: UserRequest, weighted: bool) -> dict[str, Offer]:
    """The statistical answers that are within reach, where the exact count is refused or slow."""
    if not isinstance(count, str) and count.seconds < _PATIENCE and not _refused(count, request):
        return {}
    limits: Options = {
        "time_limit": request.keywords.get("time_limit"),
        "threads": request.keywords.get("threads"),
    }
    return within_reach(request.trees._family, weighted, limits)


def _forecast_document(forecast: ct.Forecast | str) -> dict[str, Any]:
    if isinstance(forecast, str):
        return {"reason": forecast}
    return asdict(forecast) | {"points": number_text(forecast.points)}


def _rows(
    facts: dict[str, Any],
    colors: list[dict[str, Any]],
    forecasts: dict[str, ct.Forecast | str],
    refused: dict[str, bool],
) -> list[tuple[str, str]]:
    weights = " to ".join(map(number_text, facts["weights"] or ["none"]))
    if facts["missing_weights"]:
        weights += f", missing on {plural(facts['missing_weights'], 'edge')}"
    verdict = {True: "yes", False: "no", None: "not known"}[facts["exists"]]
    rows = [
        ("graph", "directed" if facts["directed"] else "undirected"),
        ("vertices", f"{facts['vertices']:,}"),
        ("edges", f"{facts['edges']:,} ({plural(facts['loops'], 'loop')}, {facts['parallel']:,} parallel)"),
        ("weights", weights),
    ]
    for color in colors:
        span = ", {:,} to {:,} in a tree".format(*color["range"]) if color["range"] else ""
        rows.append((f"color {color['color']}", plural(color["edges"], "edge") + span))
    rows.append(("has a tree", f"{verdict}. {facts['reason']}" if facts["reason"] else verdict))
    costs = [
        (f"cost of {job}", f"{forecast}{'; it would be refused' * refused[job]}")
        for job, forecast in forecasts.items()
    ]
    return rows if facts["exists"] is False else rows + costs


def _plot(graph: ct.Graph, request: UserRequest, path: str) -> None:
    from chromatree.io.drawing import save, tree_figure

    table = table_of(graph)
    save(tree_figure(table, range(len(table.source)), request.roots, table.summary()), path)
