"""The flags that commands share, and help that lists them under headings."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from typing import Any, TypeAlias

import click

from chromatree.cli.comparisons import strict_as_range
from chromatree.cli.input import INPUT_NAMES, load
from chromatree.errors import ChromatreeError

Decorator: TypeAlias = Callable[[Callable[..., Any]], Callable[..., Any]]
#: A count, or a percentage as it was typed.
End: TypeAlias = int | str | None
Bounds: TypeAlias = End | tuple[End, End]

_WHOLE = r"\s*([-+]?[0-9]{1,100})\s*"
_COUNT = r"\s*([-+]?[0-9]{1,100}|[0-9]{1,30}(?:\.[0-9]{1,30})?\s*%)\s*"
_AMOUNT = r"\s*([-+]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?)\s*"
_BOUNDS, _AMOUNTS = (re.compile(rf"{end}|(?:{end}|\s*)\.\.(?:{end}|\s*)") for end in (_COUNT, _AMOUNT))


class Flag(click.Option):
    """An option that knows which heading of the help it belongs under."""

    def __init__(self, *names: Any, heading: str, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.heading = heading


class Command(click.Command):
    """A command whose own options come first in its help, and the shared ones after them by topic."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            heading = getattr(parameter, "heading", "Reading" if parameter.name in INPUT_NAMES else "Options")
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def _quotas(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> list[tuple[str, Bounds]]:
    """The color ends at the last "=", so it may hold any character."""
    quotas: list[tuple[str, Bounds]] = []
    for text in texts:
        color, equals, bounds = strict_as_range(text).rpartition("=")
        if not equals or not (match := _BOUNDS.fullmatch(bounds)):
            raise click.BadParameter(
                f"{text!r} is not of the form red=3, red=2..5, red=..2, red=2.. or red=..30%"
            )
        exact, low, high = (end if end is None or "%" in end else int(end) for end in match.groups())
        quotas.append((color, (low, high) if exact is None else exact))
    return quotas


def _budgets(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> list[tuple[str, Any, Any]]:
    """Each attribute with its low and high ends."""
    budgets = []
    for text in texts:
        name, equals, bounds = text.rpartition("=")
        if (
            not equals
            or "..." in bounds
            or not (match := _AMOUNTS.fullmatch(bounds))
            or not any(match.groups())
        ):
            raise click.BadParameter(f"{text!r} is not of the form length=..940, length=2.5..7 or length=12")
        exact, low, high = (end and Decimal(end) for end in match.groups())
        if exact is not None:
            low, high = None if name.endswith("<") else exact, None if name.endswith(">") else exact
            name = name[:-1] if low is None or high is None else name
        budgets.append((name, low, high))
    return budgets


def _caps(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> list[tuple[str | None, int]]:
    """Each number with its vertex, or with None if it is for all."""
    caps = []
    for text in texts:
        vertex, equals, number = text.rpartition("=")
        if not re.fullmatch(_WHOLE, number) or int(number) < 0:
            raise click.BadParameter(f"{text!r} is not of the form 3 or hub=3, with a number of 0 or more.")
        caps.append((vertex if equals else None, int(number)))
    return caps


def _numbers(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> list[int]:
    words = [word for text in texts for word in text.replace(",", " ").split()]
    for word in words:
        if not re.fullmatch(_WHOLE, word):
            raise click.BadParameter(f"{word!r} is not a whole number. Give a list such as 3,0,12.")
    return list(map(int, words))


def _edges(context: click.Context, flag: click.Parameter, texts: Sequence[str]) -> list[int | str]:
    """Ids, and each ATTRIBUTE:VALUE as it was typed, since only the graph can tell what that means."""
    words: list[int | str] = []
    for text in texts:
        if ":" in text:
            ids = re.match(r"(\s*[0-9]+\s*,)*", text)
            words += [*_numbers(context, flag, [ids[0]]), text[ids.end() :]] if ids else []
        elif re.fullmatch(r"[^=]+=.+", text):
            raise click.BadParameter(f"{text!r} needs a colon: {text.replace('=', ':', 1)}")
        else:
            try:
                words += _numbers(context, flag, [text])
            except click.BadParameter as error:
                raise click.BadParameter(
                    f"{error.message} Or give ATTRIBUTE:VALUE, such as owner:telco."
                ) from None
    return words


def _alpha(context: click.Context, flag: click.Parameter, text: str | None) -> list[int] | None:
    return None if text is None else _numbers(context, flag, [text])


def _complete(kind: str, ending: str, context: click.Context, _: click.Parameter, typed: str) -> list[str]:
    """The vertices or colors of the FILE on the line that start with what was typed."""
    # While a flag lacks its value, click leaves FILE among the words that it has not parsed.
    file = context.params["file"] or next(iter(context.args), "-")
    if file == "-":
        return []
    try:
        with warnings.catch_warnings(action="ignore"):
            names = map(str, getattr(load(context.params | {"file": file})[0], kind))
    except ChromatreeError:
        return []
    return [name + ending for name in names if name.startswith(typed) and name.isprintable()]


complete_color = partial(_complete, "colors", "")

_family = partial(click.option, cls=Flag, heading="Which trees")
FAMILY: tuple[Decorator, ...] = (
    _family(
        "--quota",
        multiple=True,
        metavar="COLOR=N",
        callback=_quotas,
        shell_complete=partial(_complete, "colors", "="),
        help="How many edges of a color: red=3, red=2..5, red=..2, red=2.. or red=..30%. Also of several, "
        "as in red+blue=..4, or by an attribute, as in owner:telco=..5. Repeat it for more.",
    ),
    _family(
        "--budget",
        multiple=True,
        metavar="ATTRIBUTE=RANGE",
        callback=_budgets,
        help="The total of a numeric column over a tree's edges: length=..940. Repeat it for more.",
    ),
    _family(
        "--max-degree",
        multiple=True,
        metavar="[VERTEX=]N",
        callback=_caps,
        help="The most edges of a tree at each vertex, or at one. Repeat it for more vertices.",
    ),
    _family(
        "--max-children",
        multiple=True,
        metavar="[VERTEX=]N",
        callback=_caps,
        help="Likewise for children. An undirected graph needs --root.",
    ),
    _family(
        "--alpha",
        metavar="N,N...",
        callback=_alpha,
        help="In place of --quota: the counts of all the colors, or all but the last, in the order of info.",
    ),
    _family(
        "--root",
        multiple=True,
        metavar="VERTEX",
        shell_complete=partial(_complete, "vertices", ""),
        help="Default: any root. Repeat it for forests with one of these vertices in each tree.",
    ),
    _family("--toward-root", is_flag=True, help="Arcs lead to the root instead of away from it."),
    _family(
        "--require",
        multiple=True,
        metavar="EDGES",
        callback=_edges,
        help="Edges that every tree uses: positions in FILE from 0, as in 3,0,12, or ATTRIBUTE:VALUE.",
    ),
    _family("--forbid", multiple=True, metavar="EDGES", callback=_edges, help="Edges that no tree uses."),
    _family(
        "--contract",
        multiple=True,
        metavar="EDGES",
        callback=_edges,
        help="Undirected edges that are always there, cycles and all. Their ends act as one vertex.",
    ),
    _family(
        "--span",
        type=click.Choice(["all", "reachable", "components"]),
        default="all",
        help="All the vertices (the default), those that --root can reach, or each component by itself.",
    ),
    _family("--minima", is_flag=True, help="Of all those trees, just the ones of least total weight."),
    _family("--maxima", is_flag=True, help="Of all those trees, just the ones of greatest total weight."),
    _family("--shortest-paths", is_flag=True, help="Each vertex is at its least distance from --root."),
)

_work = partial(click.option, cls=Flag, heading="Computing")
WORK: tuple[Decorator, ...] = (
    _work("--method", metavar="NAME", help="auto (the default), reference, or an algorithm's name."),
    _work("--threads", type=click.IntRange(1), metavar="N", help="Default: all the usable processors."),
    _work("--time-limit", type=float, metavar="SECONDS", help="Default: 3600. Lift it with inf."),
)
LONG_JOBS: tuple[Decorator, ...] = (
    _work(
        "--checkpoint",
        type=click.Path(readable=False),
        help="Save finished batches here. The same command then resumes from them.",
    ),
    _work("--scheduler", metavar="ADDRESS", help="Run the batches on this Dask cluster: tcp://host:8786."),
)

_output = partial(click.option, cls=Flag, heading="Output")
KEEP: Decorator = _output(
    "--keep", multiple=True, metavar="NAME,NAME...", help="Add these attributes of the edges as columns."
)
OMITTED: Decorator = _output("--omitted", is_flag=True, help="Give the edges that a tree leaves out.")


def output_flags(formats: Sequence[str], picture: str | None) -> tuple[Decorator, ...]:
    """A command with no `picture` hides --plot, but takes it so as to say which commands have one."""
    path = click.Path(readable=False)
    extensions = ", ".join(f".{name}" for name in formats)
    return (
        _output("--json", is_flag=True, help="Print JSON. Counts in it are strings."),
        _output("--output", "-o", type=path, help=f"Write a file instead of printing: {extensions}."),
        _output("--plot", type=path, hidden=picture is None, help=f"Draw {picture}: .png, .svg, .pdf."),
        _output("--quiet", "-q", is_flag=True, help="Leave out what was read, warnings and progress."),
    )
