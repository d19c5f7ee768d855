"""Imports point one way: down the layers that docs/architecture.md lists, and never in a circle."""

import ast
import graphlib
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
SOURCE = ROOT / "src" / "chromatree"
PATHS = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in SOURCE.rglob("*.py")
    if path.parent != SOURCE or not path.name.startswith("__")
}


def imported(module):
    """The modules that it imports, in functions too."""
    found = set()
    for node in ast.walk(ast.parse(PATHS[module].read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("chromatree"):
            package = node.module.partition(".")[2]
            names = (f"{package}.{alias.name}".lstrip(".") for alias in node.names)
            found |= {name if name in PATHS else package for name in names}
        elif isinstance(node, ast.Import):
            found |= {
                alias.name.removeprefix("chromatree.") for alias in node.names if "chromatree." in alias.name
            }
    return found & PATHS.keys()


IMPORTS = {module: imported(module) for module in PATHS}


def test_imports_point_down_the_layers():
    page = (ROOT / "docs" / "architecture.md").read_text().partition("## Layers")[2].partition("\n## ")[0]
    cells = re.findall(r"^\| (`.*?) \|", page, re.MULTILINE)
    layers = [name.strip("/").replace("/", ".") for cell in cells for name in re.findall(r"`([\w/]+)", cell)]

    def height(module):
        (found,) = (number for number, layer in enumerate(layers) if f"{module}.".startswith(f"{layer}."))
        return found

    assert set(layers) <= PATHS.keys()
    for module, others in IMPORTS.items():
        assert [other for other in others if height(other) > height(module)] == [], module


def test_solvers_meet_only_at_their_front_doors():
    for module, others in IMPORTS.items():
        inside = [other for other in others if other.startswith("solvers.") and other.count(".") > 1]
        assert [other for other in inside if other.split(".")[:2] != module.split(".")[:2]] == [], module


def test_no_circular_imports():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) == set(IMPORTS)
