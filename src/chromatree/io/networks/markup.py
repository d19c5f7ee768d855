"""XML as a light tree that knows its line numbers and ignores namespaces. Entities are never expanded."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from chromatree.errors import InputError
from chromatree.io.limits import check_depth


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list[Element] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        """The element's own text, without the indentation that puts it on a line of its own."""
        text = "".join(self.pieces)
        indented = text.lstrip(" \t").startswith("\n") and text.rstrip(" \t").endswith("\n")
        return text.strip() if indented else text

    def all(self, *path: str) -> list[Element]:
        """The elements at the end of a path of tags."""
        found = [self]
        for tag in path:
            found = [child for element in found for child in element.children if child.tag == tag]
        return found

    def descendants(self) -> Iterator[Element]:
        """In the order of the file."""
        waiting = self.children[::-1]
        while waiting:
            yield (element := waiting.pop())
            waiting += element.children[::-1]


class _Builder:
    """The target that the parser reports to."""

    def __init__(self, skipped_lines: int) -> None:
        self.parser = DefusedXMLParser(target=self)
        self.expat = self.parser.parser
        self.skipped_lines = skipped_lines
        self.open = [Element("", {}, 0)]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        element = Element(
            tag.rpartition("}")[2], attributes, self.expat.CurrentLineNumber + self.skipped_lines
        )
        check_depth(len(self.open), element.line)
        self.open[-1].children.append(element)
        self.open.append(element)

    def end(self, tag: str) -> None:
        self.open.pop()

    def data(self, text: str) -> None:
        self.open[-1].pieces.append(text)

    def close(self) -> Element:
        return self.open[0].children[0]


def parse_xml(text: str, tag: str) -> Element:
    """The root, which must have this tag."""
    body = text.lstrip()
    parser = _Builder(text.count("\n", 0, len(text) - len(body))).parser
    try:
        parser.feed(body)
        root: Element = parser.close()
    except DefusedXmlException:
        raise InputError("The XML declares entities, which are not expanded. Remove its DOCTYPE.") from None
    except ParseError as error:
        raise InputError(f"The XML is not well formed ({error}).") from None
    if root.tag != tag:
        raise InputError(f"The XML opens with <{root.tag}>, where <{tag}> was expected.")
    return root


def truth(element: Element, name: str, words: dict[str, bool], default: bool) -> bool:
    """An attribute that must be one of these words, if it is there."""
    value = element.attributes.get(name)
    if value is None:
        return default
    if (word := value.strip().lower()) not in words:
        raise InputError(f"Line {element.line} has {name}={value!r}. Use {' or '.join(list(words)[:2])}.")
    return words[word]
