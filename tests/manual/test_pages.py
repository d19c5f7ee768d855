"""The manual's Python examples run, and its links lead somewhere."""

import doctest
import re
from pathlib import Path

import pytest

import chromatree as ct

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(python|pycon)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda p: p.name
)
def test_examples_in_the_manual(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, runner = {}, doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for kind, code in BLOCK.findall(page.read_text()):
        if kind == "python":
            exec(code, names)
        else:
            block = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            assert runner.run(block, clear_globs=False).failed == 0
            names = block.globs


def test_links():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_api_page_names_everything_public():
    page = (ROOT / "docs" / "api.md").read_text()
    members = [name for kind in (ct.Graph, ct.Trees, ct.Tree) for name in vars(kind) if name[0] != "_"]
    names = (*ct.__all__, *ct.reference.__all__, *members)
    assert [name for name in names if not re.search(rf"[`.]{name}`", page)] == []
    assert set(re.findall(r"^::: chromatree\.(\w+)$", page, re.MULTILINE)) == set(ct.__all__) - {
        "__version__"
    }
