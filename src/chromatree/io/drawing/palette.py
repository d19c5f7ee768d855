"""Ink for each color of a graph: its own where its name is a color, and otherwise a color-blind-safe one."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Flags, Floats, Ints

BLUE, VERMILION, GREY = "#0072b2", "#d55e00", "#999999"
#: Okabe and Ito's palette without its yellow, which is faint on white, then three of Paul Tol's.
_HUES = (
    BLUE,
    VERMILION,
    "#009e73",
    "#e69f00",
    "#cc79a7",
    "#56b4e9",
    "#000000",
    "#882255",
    "#999933",
    "#332288",
)
#: Every hue is used solid and then dashed. Rarer colors than these are grey, and not in the legend.
MOST_TOLD_APART = 2 * len(_HUES)


class Inks(NamedTuple):
    """By color: red, green and blue from 0 to 1, and whether the line is dashed."""

    rgb: Floats
    dashed: Flags
    #: The colors that the legend names, in the graph's order.
    listed: list[int]


def choose_inks(colors: Sequence[Hashable], edge_colors: Ints) -> Inks:
    """The inks depend on the graph alone, so that all pictures of one graph agree."""
    from matplotlib.colors import to_rgb

    uses = np.bincount(edge_colors, minlength=len(colors))
    commonest = np.argsort(-uses, kind="stable")[:MOST_TOLD_APART].tolist()
    own = {index: to_rgb(code) for index, name in enumerate(colors) if (code := _own_color(name))}
    taken = [own[index] for index in commonest if index in own]
    hues = [to_rgb(hue) for hue in _HUES]
    hues = [hue for hue in hues if all(math.dist(hue, other) > 0.45 for other in taken)] or hues

    rgb, dashed = np.tile(to_rgb(GREY), (len(colors), 1)), np.zeros(len(colors), np.bool_)
    for index, ink in own.items():
        rgb[index] = ink
    others = [index for index in commonest if index not in own][: 2 * len(hues)]
    for turn, index in enumerate(sorted(others[: len(hues)]) + sorted(others[len(hues) :])):
        rgb[index], dashed[index] = hues[turn % len(hues)], turn >= len(hues)
    return Inks(rgb, dashed, sorted(index for index in commonest if index in own or index in others))


def _own_color(name: Hashable) -> str | None:
    """CSS names and hex codes only: to Matplotlib "b", "C1" and "0.5" are colors too, but not to users."""
    from matplotlib.colors import CSS4_COLORS

    text = name.lower() if isinstance(name, str) else ""
    return (
        text if text in CSS4_COLORS or re.fullmatch("#([0-9a-f]{3}|[0-9a-f]{6}|[0-9a-f]{8})", text) else None
    )
