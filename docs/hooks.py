"""What MkDocs needs to make a site of pages and docstrings that are written to be read where they lie."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

import griffe
from markdown.extensions.toc import slugify
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files, InclusionLevel

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The README is the home page, and each other file of the repository that a page links to gets a page."""
    home = File.generated(config, "index.md", content=(ROOT / "README.md").read_text("utf-8"))
    files.append(home)
    outside: dict[str, Path] = {}
    for page in files.documentation_pages():
        page.content_string = _relinked(page, ROOT if page is home else (DOCS / page.src_uri).parent, outside)
    for uri, path in outside.items():
        files.append(File.generated(config, uri, content=_shown(path), inclusion=InclusionLevel.NOT_IN_NAV))
    return files


def on_page_content(html: str, **_: Any) -> str:
    """A bar in a table's code is escaped for other renderers, and this one would show the backslash."""
    return re.sub(r"<td>.*?</td>", lambda cell: cell[0].replace("\\|", "|"), html)


def _relinked(page: File, folder: Path, outside: dict[str, Path]) -> str:
    """A link to nothing stays as it is, for MkDocs to refuse."""

    def link(match: re.Match[str]) -> str:
        path = (folder / match[0]).resolve()
        if not path.exists() or not path.is_relative_to(ROOT):
            return match[0]
        if path == ROOT / "README.md":
            uri = "index.md"
        elif path.is_relative_to(DOCS) and path.suffix != ".py":
            uri = path.relative_to(DOCS).as_posix()
        else:
            outside[uri := f"files/{path.relative_to(ROOT).as_posix()}.md"] = path
        return Path(os.path.relpath(DOCS / uri, (DOCS / page.src_uri).parent)).as_posix()

    return _LINK.sub(link, page.content_string)


def _shown(path: Path) -> str:
    text = (
        path.read_text("utf-8") if path.is_file() else "\n".join(sorted(e.name for e in path.glob("[!_.]*")))
    )
    return f"# {path.relative_to(ROOT).as_posix()}\n\n````{path.suffix[1:]}\n{text}\n````\n"


class Linker(griffe.Extension):
    """Gives each question its keywords, and makes links of the names and pages that docstrings mention."""

    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        for question in pkg["Trees"].functions.values():
            if question.docstring and "options" in question.parameters:
                _add_keywords(question, pkg)
        for name in pkg.exports or ():
            if name != "__version__":
                _link(pkg[name], pkg)
        _link(keywords := pkg["family.keywords.Keywords"], pkg)
        keywords.docstring.value = keywords.docstring.value.replace("Other Parameters", "Parameters")


def _add_keywords(question: Any, pkg: griffe.Module) -> None:
    def names(alias: str) -> list[str]:
        words = re.findall(r"'\w+'|\w+Method", str(pkg["family.keywords"][alias].value))
        return [name for word in words for name in ([word.strip("'")] if word[0] == "'" else names(word))]

    (alias,) = re.findall(r"\w+Method", str(question.parameters["options"].annotation))
    question.parameters["options"].default = None
    methods = ", ".join(f'`"{name}"`' for name in names(alias))
    entry = f"**options : keywords\n    The [common ones](#keywords). `method` is one of {methods}.\n"
    before, after = question.docstring.value.split("\nReturns\n")
    heading = "" if "\nParameters\n" in before else "\nParameters\n---\n"
    question.docstring.value = f"{before}{heading}{entry}\nReturns\n{after}"


def _link(item: Any, pkg: griffe.Module) -> None:
    def name(match: re.Match[str]) -> str:
        own = item if item.is_class else item.parent
        siblings = own.name if own.is_class else "reference"
        if item.is_function and match[1] in item.parameters:
            return match[0]
        for path in (match[1], f"{siblings}.{match[1]}"):
            if path.partition(".")[0] in (pkg.exports or ()) and _is_described(pkg, path):
                return f"[{match[0]}][chromatree.{path}]"
        return match[0]

    if item.docstring:
        text = re.sub(r"`([A-Za-z][\w.]*)`", name, item.docstring.value)
        # Griffe would repeat a description for each name that shares it, but not across a no-break space.
        text = re.sub(r"^\w+(, \w+)+(?= :|$)", lambda names: names[0].replace(" ", "\xa0"), text, flags=re.M)
        item.docstring.value = re.sub(r"docs/([\w/-]+\.md)(#[\w-]+)?", _page_link, text)
    for member in item.members.values():
        if not member.name.startswith("_") and (not item.is_module or member.name in item.exports):
            _link(member, pkg)


def _is_described(pkg: griffe.Module, path: str) -> bool:
    try:
        return pkg[path].docstring is not None
    except KeyError:
        return False


def _page_link(match: re.Match[str]) -> str:
    """Named after its heading. MkDocs checks no anchor in a docstring, so that is done here."""
    page, anchor = match[1], match[2] or ""
    text = (DOCS / page).read_text("utf-8") if (DOCS / page).exists() else ""
    for heading in re.findall(r"^#+ (.*)", text, re.M):
        if anchor in ("", f"#{slugify(heading, '-')}"):
            return f"[{heading}]({page}{anchor})"
    raise PluginError(f"A docstring points to {match[0]}, which does not exist.")
