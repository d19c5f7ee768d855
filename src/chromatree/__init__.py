"""Exact answers about the spanning trees and arborescences that use so many edges of each color.

Make a `Graph`, or `read` one. `Trees` is the family of its trees that meet your conditions, and its methods
are the questions. The examples in the other docstrings assume `from chromatree import *`.

Examples
--------
>>> import chromatree as ct
>>> square = ct.Graph([(0, 1, "red"), (1, 2, "red"), (2, 3, "blue"), (3, 0, "blue")], directed=False)
>>> ct.Trees(square, {"red": 1}).count()
2
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from chromatree.errors import ChromatreeError, InputError, InputWarning, LimitReached, NoTree
from chromatree.version import __version__

if TYPE_CHECKING:
    from chromatree import reference
    from chromatree.family.constraints import Constraint
    from chromatree.graph import Edge, Graph
    from chromatree.reading import read
    from chromatree.results.summaries import Estimate, Frontier, Marginals, Spectrum
    from chromatree.results.tree import Tree
    from chromatree.runtime.forecast import Forecast
    from chromatree.trees import Trees

__all__ = [
    "ChromatreeError",
    "Constraint",
    "Edge",
    "Estimate",
    "Forecast",
    "Frontier",
    "Graph",
    "InputError",
    "InputWarning",
    "LimitReached",
    "Marginals",
    "NoTree",
    "Spectrum",
    "Tree",
    "Trees",
    "__version__",
    "read",
    "reference",
]

# Each name is imported at its first use, so that `chromatree --help` does not wait for NumPy.
_HOMES = {
    "reading": ("read",),
    "family.constraints": ("Constraint",),
    "graph": ("Edge", "Graph"),
    "results.summaries": ("Estimate", "Frontier", "Marginals", "Spectrum"),
    "results.tree": ("Tree",),
    "runtime.forecast": ("Forecast",),
    "trees": ("Trees",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "reference":
            return importlib.import_module("chromatree.reference")
        for home, names in _HOMES.items():
            if name in names:
                value = globals()[name] = getattr(importlib.import_module(f"chromatree.{home}"), name)
                return value
        raise AttributeError(f"module 'chromatree' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
