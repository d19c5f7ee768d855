"""Figures, the text on them, and their files."""

from __future__ import annotations

import io
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from chromatree.errors import InputError, import_extra
from chromatree.io.writing.atomic import PathLike, check_writable, format_of, replacing
from chromatree.io.writing.text import name_text, visible

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Text properties under which a name such as `$x$` is drawn as it is spelled.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
#: Each format, with the metadata that leaves the date out of it.
_FORMATS: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def new_figure(width: float, height: float) -> Figure:
    figure = _figure_class()(figsize=(width, height), layout="constrained")
    # Notebooks look for this method. Without it they show a figure only once pyplot has been started.
    figure._repr_png_ = partial(_png, figure)
    return cast("Figure", figure)


def axes(ax: Axes | None, width: float, height: float) -> Axes:
    """The caller's axes, or those of a new figure of this size in inches."""
    if ax is None:
        return new_figure(width, height).add_subplot()
    if not hasattr(ax, "add_collection"):
        raise InputError(f"ax must be one Matplotlib Axes, not {type(ax).__name__}.")
    return ax


def figure_of(ax: Axes) -> Figure:
    """The whole figure, even where the axes are on a subfigure."""
    return ax.figure.figure


def label(name: object, longest: int = 32) -> str:
    """A vertex's or a color's name on one short line."""
    text = visible(name_text(name)) or "(none)"
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def add_legend(ax: Axes, entries: Sequence[tuple[Artist, str]], **placement: Any) -> None:
    """The labels are set afterwards, as Matplotlib would drop one that starts with an underscore."""
    if entries:
        handles = [handle for handle, _ in entries]
        legend = ax.legend(handles, ["-"] * len(entries), frameon=False, fontsize=9, **placement)
        for text, (_, words) in zip(legend.get_texts(), entries, strict=True):
            text.set(text=words, **LITERAL)


def check_picture(path: PathLike) -> str:
    """The format of the picture at `path`. Raises now whatever is sure to stop it from being saved."""
    extension = format_of(path, _FORMATS, "a picture")
    check_writable(path)
    _figure_class()
    return extension


def save(figure: Figure, path: PathLike) -> None:
    """Write a PNG, SVG or PDF file, by the extension. A failure leaves an older file as it was."""
    extension = check_picture(path)
    picture = io.BytesIO()
    figure.savefig(picture, format=extension, dpi=150, metadata=_FORMATS[extension])
    with replacing(path) as file:
        file.write(picture.getbuffer())


def _figure_class() -> Any:
    return import_extra("matplotlib.figure", "plot", "Drawing").Figure


def _png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    return picture.getvalue()
