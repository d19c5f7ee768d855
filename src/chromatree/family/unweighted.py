"""The warning for a question about weights that is put to a graph with none."""

from __future__ import annotations

from chromatree.errors import some_of
from chromatree.io.options import flag, warn
from chromatree.model.table import EdgeTable


def warn_if_unweighted(table: EdgeTable) -> None:
    if table.stored_weight is None and len(table.source) and not table.weights_declined:
        warn(f"The graph has no weights, so every edge weighs 1. {_advice(table)}")


def _advice(table: EdgeTable) -> str:
    names = table.passed_over
    if table.origin == "rows":
        third = "The numbers in third place were taken for colors. " if names else ""
        return f"{third}A weight comes fourth: (source, target, color, weight)."
    if not names:
        settle = flag("weight", "none") if table.origin == "file" else _call(table, None)
        return f"If that is meant, say so with {settle}."
    if table.origin == "file":
        fix = flag("weight", str(names[0]))
        where = "column " * str(names[0]).isdigit()
    else:
        fix, where = _call(table, names[0]), ""
    return f"The numbers in {where}{some_of(names)} were passed over. Name the weights, as in {fix}."


def _call(table: EdgeTable, weight: object) -> str:
    if table.origin in ("networkx", "igraph"):
        return f"Graph.from_{table.origin}(G, weight={weight!r})"
    return f"Graph.from_pandas(frame, weight={'none' if weight is None else weight!r})"
