"""The source is as docs/architecture.md says: its paths and names exist, and imports point one way."""

import ast
import graphlib
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
SOURCE = ROOT / "src" / "chromatree"
PAGE = (ROOT / "docs" / "architecture.md").read_text()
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
    page = PAGE.partition("## Layers")[2].partition("\n## ")[0]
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


def paths_in(text):
    """A costs.py stands for each solver's own."""
    names = re.findall(r"`([\w.]+/[\w./]*|\w+\.py)`", text)
    return [(SOURCE if (SOURCE / name).exists() else ROOT) / name for name in names if name != "costs.py"]


def test_the_paths_on_the_page_exist():
    assert len(paths_in(PAGE)) > 50
    assert [path for path in paths_in(PAGE) if not path.exists()] == []


def test_the_walks_name_what_their_files_hold():
    rows = re.findall(
        r"^\| (`.*?) \| (.*)", PAGE.partition("## One count")[2].partition("## Adding")[0], re.M
    )
    assert len(rows) > 20
    for files, step in rows:
        words = {
            word
            for path in paths_in(files)
            if path.is_file()
            for word in re.findall(r"\w+", path.read_text())
        }
        assert set(re.findall(r"`(\w+)`", step)) - {"maximum"} <= words, files


def test_no_class_name_is_defined_twice():
    places = {}
    for module, path in PATHS.items():
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ClassDef):
                places.setdefault(node.name.lstrip("_"), []).append(module)
    assert {name: modules for name, modules in places.items() if len(modules) > 1} == {}
