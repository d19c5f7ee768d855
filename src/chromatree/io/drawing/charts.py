"""Spectra and frontiers against the counts of colors, with a cross wherever a count has no tree.

Values can be far past the range of a float, so their logarithms are taken exactly and drawn on a
linear axis that is labelled in powers of ten.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from chromatree.arrays import Ints
from chromatree.errors import InputError
from chromatree.io.drawing.canvas import LITERAL, add_legend, axes, figure_of, label, new_figure
from chromatree.io.drawing.palette import BLUE, VERMILION
from chromatree.model.table import Weight
from chromatree.runtime.units import log10_size, magnitude

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

Value: TypeAlias = int | Fraction

_MOST_PANELS, _MOST_CELLS = 24, 4_000_000
_CROSS: dict[str, Any] = {"marker": "x", "linestyle": "none", "color": VERMILION, "clip_on": False}
_ABOVE: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 2, "borderaxespad": 0}


def spectrum_figure(
    colors: Sequence[Hashable],
    terms: Mapping[tuple[int, ...], Value],
    ax: Axes | None = None,
    *,
    weighted: bool = False,
) -> Figure:
    """Bars where one count fixes the others, a heat map where two do, and else bars for each color."""
    words = ("sum of products of weights", "zero") if weighted else ("trees", "no tree")
    if not terms or not colors:
        return _notice(ax, f"{words[0]}: {magnitude(sum(terms.values()))}")
    counts, values = np.array(list(terms), dtype=np.int64), list(terms.values())
    free = _independent(counts) or [0]
    if len(free) == 1:
        return _bars(axes(ax, 6.4, 4), colors[free[0]], counts[:, free[0]], values, words)
    if len(free) == 2 and np.ptp(counts[:, free], axis=0).prod() <= _MOST_CELLS:
        return _heat_map(
            axes(ax, 6.4, 5), [colors[column] for column in free], counts[:, free], values, words
        )
    varying = np.flatnonzero(np.ptp(counts, axis=0)).tolist()
    if ax is not None or len(varying) > _MOST_PANELS:
        room = f"a figure has room for {_MOST_PANELS} panels" if ax is None else "ax holds only one panel"
        raise InputError(
            f"The counts of {len(varying)} colors vary in this spectrum, and {room}. "
            "Take the spectrum of one or two colors: spectrum([color]), or --by COLOR."
        )
    across = math.ceil(math.sqrt(len(varying))) if len(varying) > 3 else len(varying)
    down = math.ceil(len(varying) / across)
    figure = new_figure(3.4 * across, 2.7 * down)
    for panel, column in enumerate(varying, 1):
        _bars(figure.add_subplot(down, across, panel), colors[column], counts[:, column], values, words)
    return figure


def frontier_figure(color: Hashable, weights: Mapping[int, Weight], ax: Axes | None = None) -> Figure:
    """The least weight against the count of `color`. The curve breaks at counts that no tree has."""
    if not weights:
        return _notice(ax, "no tree")
    ax = axes(ax, 6.4, 4)
    counts = np.arange(min(weights), max(weights) + 1)
    heights, caption = _as_floats([Fraction(weight) for weight in weights.values()])
    curve = np.full(len(counts), np.nan)
    curve[np.array(list(weights)) - counts[0]] = heights
    ax.plot(counts, curve, color=BLUE, marker="o", markersize=max(1.5, min(5, 300 / len(counts))))
    ax.set_ylabel(caption)
    _count_axis(ax.xaxis, color)
    add_legend(ax, _holes_on_floor(ax, counts[np.isnan(curve)], "no tree"), **_ABOVE)
    return figure_of(ax)


def _as_floats(weights: list[Fraction]) -> tuple[list[float], str]:
    """Heights that floats can hold and tell apart, and the caption that says what was done to them."""
    caption, least = "least total weight", min(weights)
    if 0 < (max(weights) - least) * 10**9 < abs(least):
        weights = [weight - least for weight in weights]
        caption += f"\nabove the minimum of {magnitude(least)}"
    exponent = math.floor(log10_size(max(map(abs, weights)) or 1))
    if abs(exponent) > 100:
        weights = [weight / Fraction(10) ** exponent for weight in weights]
        caption += f"\nin units of 1e{exponent:+d}"
    return [float(weight) for weight in weights], caption


def _independent(counts: Ints) -> list[int]:
    """The first columns, three at most, none of which is an affine function of those before it."""
    moves = counts - counts[0]
    chosen: list[int] = []
    for column in range(counts.shape[1]):
        if len(chosen) < 3 and np.linalg.matrix_rank(moves[:, [*chosen, column]]) > len(chosen):
            chosen.append(column)
    return chosen


def _bars(ax: Axes, color: Hashable, counts: Ints, values: list[Value], words: tuple[str, str]) -> Figure:
    """Values with the same count are added up."""
    from matplotlib.collections import PolyCollection

    sums: dict[int, Value] = defaultdict(int)
    for count, value in zip(counts.tolist(), values, strict=True):
        sums[count] += value
    logs = {count: log10_size(value) for count, value in sums.items() if value}
    low, high = min(logs.values(), default=0), max(logs.values(), default=0)
    floor = low - max(0.4, 0.05 * (high - low))
    every = np.arange(counts.min(), counts.max() + 1)
    half = 0.4 if len(every) <= 120 else 0.5  # Gaps that are thinner than a pixel make stripes.
    entries: list[tuple[Artist, str]] = []
    for negative in {sums[count] < 0 for count in logs}:
        outlines = [
            [(count - half, floor), (count - half, log), (count + half, log), (count + half, floor)]
            for count, log in logs.items()
            if (sums[count] < 0) == negative
        ]
        bars = PolyCollection(outlines, facecolors=VERMILION if negative else BLUE, antialiaseds=False)
        ax.add_collection(bars)
        entries += [(bars, "negative")] if negative else []
    ax.set_xlim(every[0] - 0.8, every[-1] + 0.8)
    ax.set_ylim(floor, max(high + 0.04 * (high - floor), math.ceil(floor) + 1))
    _count_axis(ax.xaxis, color)
    _power_axis(ax.yaxis, words[0])
    add_legend(ax, entries + _holes_on_floor(ax, np.setdiff1d(every, list(logs)), words[1]), **_ABOVE)
    return figure_of(ax)


def _heat_map(
    ax: Axes, colors: list[Hashable], counts: Ints, values: list[Value], words: tuple[str, str]
) -> Figure:
    """A hole is an empty cell within the convex hull of the full ones."""
    from scipy.spatial import ConvexHull

    low, high = counts.min(axis=0), counts.max(axis=0)
    cells = np.full(high - low + 1, np.nan)
    cells[tuple((counts - low).T)] = logs = [log10_size(value) for value in values]
    extent = (low[0] - 0.5, high[0] + 0.5, low[1] - 0.5, high[1] + 0.5)
    image = ax.imshow(
        cells.T, "viridis", origin="lower", extent=extent, aspect="auto", interpolation="nearest"
    )
    image.set_clim(math.floor(min(logs)), math.floor(max(logs)) + 1)
    _power_axis(ax.figure.colorbar(image, ax=ax).ax.yaxis, words[0])
    _count_axis(ax.xaxis, colors[0])
    _count_axis(ax.yaxis, colors[1])

    holes = np.argwhere(np.isnan(cells)) + low
    for *normal, offset in ConvexHull(counts).equations:
        holes = holes[holes @ normal + offset < 1e-9]
    negative = counts[[value < 0 for value in values]]
    size = max(1.5, min(7, 170 / max(cells.shape)))
    minus = {"marker": "v", "linestyle": "none", "color": "white", "mec": "black", "mew": size / 10}
    entries: list[tuple[Artist, str]] = [
        (ax.plot(*points.T, markersize=size, **look)[0], meaning)
        for points, look, meaning in ((negative, minus, "negative"), (holes, _CROSS, words[1]))
        if len(points)
    ]
    add_legend(ax, entries, markerscale=7 / size, **_ABOVE)
    return figure_of(ax)


def _holes_on_floor(ax: Axes, counts: Ints, meaning: str) -> list[tuple[Artist, str]]:
    if not len(counts):
        return []
    (crosses,) = ax.plot(counts, np.full(len(counts), 0.025), transform=ax.get_xaxis_transform(), **_CROSS)
    return [(crosses, meaning)]


def _notice(ax: Axes | None, words: str) -> Figure:
    """All that there is to show of a result with no dimension."""
    ax = axes(ax, 4, 2)
    ax.text(0.5, 0.5, words, ha="center", va="center", transform=ax.transAxes)
    ax.set_axis_off()
    return figure_of(ax)


def _count_axis(axis: Axis, color: Hashable) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axis.set_major_formatter("{x:.0f}")
    name = label(color)
    axis.set_label_text(f"edges of color {name}" if name[0].isdigit() else f"{name} edges", **LITERAL)


def _power_axis(axis: Axis, caption: str) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda log, _: f"$10^{{{round(log)}}}$")
    axis.set_label_text(caption)
