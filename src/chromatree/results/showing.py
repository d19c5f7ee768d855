"""What the results' plots and notebook tables have in common."""

from __future__ import annotations

import html
import itertools
import os
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from chromatree.runtime.units import magnitude

PathLike: TypeAlias = str | os.PathLike[str]
SHOWN_ROWS = 12


def plot(kind: str, path: PathLike | None, *arguments: Any, **keywords: Any) -> Any:
    """Draw with the function of that name in `drawing`, save if there is a path, and return the figure."""
    from chromatree.io import drawing

    figure = getattr(drawing, kind)(*arguments, **keywords)
    if path is not None:
        drawing.save(figure, path)
    return figure


def brief(value: object) -> str:
    """A value in few characters: a number of 5,000 digits becomes its magnitude."""
    return magnitude(value) if isinstance(value, int | Fraction) else str(value)


def html_table(caption: str, header: Sequence[object], rows: Iterable[Sequence[object]], count: int) -> str:
    """The first of `count` rows, with all text escaped."""

    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(brief(cell))}</{tag}>" for cell in cells) + "</tr>"

    lines = [line("th", header), *(line("td", row) for row in itertools.islice(rows, SHOWN_ROWS))]
    if count > SHOWN_ROWS:
        lines.append(f'<tr><td colspan="{len(header)}">and {count - SHOWN_ROWS:,} more</td></tr>')
    # The classes keep a notebook from typesetting a name such as $x$.
    opening = '<table class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}<caption>{html.escape(caption)}</caption>{''.join(lines)}</table>"
