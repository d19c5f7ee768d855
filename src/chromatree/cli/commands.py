"""The commands. Each makes one call of the public API, and its docstring is its help."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

import click

from chromatree.cli import answers
from chromatree.cli.delivery import Answer, deliver
from chromatree.cli.flags import (
    FAMILY,
    KEEP,
    LONG_JOBS,
    OMITTED,
    WORK,
    Command,
    Decorator,
    complete_color,
    output_flags,
)
from chromatree.cli.input import INPUT
from chromatree.cli.request import UserRequest, check_paths, opened
from chromatree.cli.selectors import listed
from chromatree.cli.streams import Notes
from chromatree.errors import ChromatreeError, InputError, NoTree
from chromatree.io.writing import TREE_FORMATS
from chromatree.io.writing.text import name_text
from chromatree.version import __version__

if TYPE_CHECKING:
    from chromatree import Tree

_TABLE_FORMATS = ("csv", "json")


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_InOrder, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, message="chromatree %(version)s")
def chromatree() -> None:
    """Exact answers about the spanning trees and arborescences that use so many edges of each color.

    Each command reads the graph in a FILE, or in standard input for -. To see its flags, put --help after it.
    In the examples, links.csv has the header source,target,color,weight and rows such as hub,farm,radio,4.

    \b
    Example:
      chromatree count links.csv --root hub --quota radio=..1

    Exit status: 0 answered, 1 no such tree, 2 bad input or usage, 3 a limit was reached, 130 interrupted.

    \b
    Shell completion, for bash (or zsh, with zsh_source):
      eval "$(_CHROMATREE_COMPLETE=bash_source chromatree)"
    """


def _command(
    name: str, *flags: Decorator, formats: Sequence[str] = _TABLE_FORMATS, picture: str | None = None
) -> Callable[[Callable[[UserRequest], Answer]], click.Command]:
    """Make a command of a function from a request to its answer."""

    def register(ask: Callable[[UserRequest], Answer]) -> click.Command:
        def run(**options: Any) -> int:
            if picture is None and options["plot"] is not None:
                raise InputError(f"{name} has nothing to draw. Use --plot with spectrum, find or marginals.")
            check_paths(options, name, formats)
            try:
                with opened(options, name) as request:
                    return deliver(ask(request), request)
            except OSError as error:
                raise ChromatreeError(f"The system failed a request: {error}.") from error

        callback: Callable[..., Any] = run
        for flag in reversed((*FAMILY, *output_flags(formats, picture), *WORK, *flags, *INPUT)):
            callback = flag(callback)
        return chromatree.command(name, cls=Command, help=ask.__doc__)(callback)

    return register


_weighted = click.option("--weighted", is_flag=True, help="Each tree counts as the product of its weights.")
_exp = click.option("--exp", is_flag=True, help="Weights are scores: each tree counts as e to their sum.")
_ROWS = (
    click.option("--long", is_flag=True, help="One row for each edge of each tree, with its names."),
    KEEP,
    OMITTED,
)
_by = click.option(
    "--by",
    multiple=True,
    metavar="COLOR",
    shell_complete=complete_color,
    help="The spectrum of this color alone, which costs far less. Give a,b for more. Default: all.",
)
_stream_command = partial(_command, formats=(*_TABLE_FORMATS, "jsonl"), picture="the first tree")


@_command("info", _by, _weighted, picture="the graph")
def info(request: UserRequest) -> Answer:
    """Describe the graph, and forecast the cost of counting.

    \b
    Example:
      chromatree info links.csv --undirected
    """
    from chromatree.cli.info import info_answer

    return info_answer(request, request.shown or None, request.options["weighted"])


@_command("count", _weighted, *LONG_JOBS)
def count(request: UserRequest) -> Answer:
    """Count the trees exactly.

    \b
    Example:
      chromatree count links.csv --root hub --quota radio=..1
    """
    return answers.count_answer(request.trees.count(request.options["weighted"], **request.keywords))


@_command("spectrum", _by, _weighted, *LONG_JOBS, picture="the spectrum")
def spectrum(request: UserRequest) -> Answer:
    """Count the trees for each mix of colors.

    \b
    Example:
      chromatree spectrum links.csv --undirected --by radio
    """
    terms = request.trees.spectrum(request.shown or None, request.options["weighted"], **request.keywords)
    return answers.spectrum_answer(terms)


@_command("count-by-weight", *LONG_JOBS)
def count_by_weight(request: UserRequest) -> Answer:
    """Count the trees of each total weight.

    \b
    Example:
      chromatree count-by-weight links.csv --root hub
    """
    return answers.breakdown_answer("weight", request.trees.count_by_weight(**request.keywords))


@_command("count-by-root", _weighted)
def count_by_root(request: UserRequest) -> Answer:
    """Count a digraph's trees for each root.

    With --toward-root --weighted and rates as weights, these are a Markov chain's stationary weights.

    \b
    Example:
      chromatree count-by-root links.csv
    """
    counts = request.trees.count_by_root(request.options["weighted"], **request.keywords)
    return answers.breakdown_answer("root", {name_text(root): count for root, count in counts.items()})


@_command("exists")
def exists(request: UserRequest) -> Answer:
    """Say whether there is a tree: yes, or no with status 1.

    Both answers are proved. For the reason behind a no, run find.

    \b
    Example:
      chromatree exists links.csv --undirected --quota radio=3
    """
    return answers.exists_answer(request.trees.exists(**request.keywords))


@_command("find", KEEP, OMITTED, formats=TREE_FORMATS, picture="the tree")
def find(request: UserRequest) -> Answer:
    """Find a tree, or say why there is none.

    \b
    Example:
      chromatree find links.csv --undirected --quota radio=2 --plot tree.png
    """
    return answers.tree_answer(request.view, request.trees.find(**request.keywords))


@_command("min", KEEP, OMITTED, formats=TREE_FORMATS, picture="the tree")
def minimum(request: UserRequest) -> Answer:
    """Find the tree of least total weight.

    If --time-limit cuts the search short, the best tree so far is printed, with a warning and a bound.

    \b
    Example:
      chromatree min links.csv --root hub
    """
    return answers.tree_answer(request.view, request.trees.minimum(**request.keywords))


@_command("max", KEEP, OMITTED, formats=TREE_FORMATS, picture="the tree")
def maximum(request: UserRequest) -> Answer:
    """Find the tree of greatest total weight.

    If --time-limit cuts the search short, the best tree so far is printed, with a warning and a bound.

    \b
    Example:
      chromatree max links.csv --root hub --output tree.graphml
    """
    return answers.tree_answer(request.view, request.trees.maximum(**request.keywords))


@_command(
    "frontier",
    click.option("--by", required=True, metavar="COLOR", shell_complete=complete_color, help="The color."),
    *_ROWS,
    picture="the weights as a curve",
)
def frontier(request: UserRequest) -> Answer:
    """Find the lightest tree for each count of one color.

    \b
    Example:
      chromatree frontier links.csv --root hub --by fiber
    """
    trees, colors = request.trees, listed([request.options["by"]], request.graph.colors)
    if len(colors) > 1:
        raise InputError(f"frontier takes one color, as in --by {colors[0]}. Hold the others with --quota.")
    steps = trees.frontier(request.color(colors[0]), **request.keywords)
    if not steps:
        raise NoTree("No tree meets the conditions. For the reason, run find.")
    return answers.frontier_answer(request.view, steps)


@_stream_command(
    "list",
    click.option("--limit", type=click.IntRange(0), metavar="N", help="Stop after this many trees."),
    click.option("--by-weight", is_flag=True, help="In order of total weight, lightest first."),
    click.option("--descending", is_flag=True, help="In order of total weight, heaviest first."),
    *_ROWS,
)
def listing(request: UserRequest) -> Answer:
    """List the trees, each once, as they are found.

    A row holds a tree's weight and the ids of its edges. With --json, each line is one tree.
    --time-limit holds for each tree, not for the whole list.

    \b
    Example:
      chromatree list links.csv --root hub --by-weight --limit 3
    """
    trees, options = request.trees, request.options
    limit = None if options["limit"] is None else min(options["limit"], sys.maxsize)
    # A bar would be drawn over the rows, even those that reach the terminal through a pipe.
    keywords = {**request.keywords, "progress": options["output"] is not None and not options["quiet"]}

    def stream() -> Iterator[Tree]:
        if options["by_weight"] or options["descending"]:
            return islice(trees.by_weight(options["descending"], **keywords), limit)
        return islice(trees.iterate(**keywords), limit)

    return answers.trees_answer(request.view, stream)


@_stream_command(
    "sample",
    click.option(
        "-n", "k", type=click.IntRange(0), default=1, metavar="N", help="How many trees. Default: 1."
    ),
    click.option("--seed", type=int, metavar="N", help="The same seed draws the same trees."),
    click.option("--weighted", is_flag=True, help="Draw in proportion to the product of the weights."),
    _exp,
    click.option(
        "--approximate", is_flag=True, help="Allow trees that are only nearly uniform and independent."
    ),
    *_ROWS,
)
def sample(request: UserRequest) -> Answer:
    """Draw independent, exactly uniform random trees.

    A row holds a tree's weight and the ids of its edges. With --json, each line is one tree.

    \b
    Example:
      chromatree sample links.csv --undirected --quota radio=2 -n 5 --seed 1
    """
    options = request.options
    keywords = {"seed": options["seed"], "weighted": request.weighted, "exact": not options["approximate"]}
    drawn = request.trees.sample(options["k"], **keywords, **request.keywords)
    if drawn and drawn[0].method == "chain":
        request.notes.add("A Markov chain drew these trees, so they are only nearly uniform and independent.")
    return answers.trees_answer(request.view, lambda: iter(drawn))


def _statistical(error: str) -> tuple[Decorator, ...]:
    return (
        click.option("--tolerance", type=float, metavar="X", help=f"The {error} that will do, such as 0.01."),
        click.option(
            "--seed", type=int, metavar="N", help="The same seed gives the same statistical result."
        ),
    )


@_command(
    "marginals",
    _weighted,
    _exp,
    click.option("--exact", is_flag=True, help="Fractions instead of floats."),
    *_statistical("absolute error in every share"),
    KEEP,
    *LONG_JOBS,
    formats=TREE_FORMATS,
    picture="the shares as widths",
)
def marginals(request: UserRequest) -> Answer:
    """Give each edge's share of the trees.

    \b
    Example:
      chromatree marginals links.csv --root hub --exact
    """
    options = request.options
    keywords = {"tolerance": options["tolerance"], "seed": options["seed"], **request.keywords}
    shares = request.trees.marginals(request.weighted, options["exact"], **keywords)
    if shares.confidence:
        request.notes.add(answers.shares_remark(shares))
    return answers.marginals_answer(request.view, shares, options["tolerance"])


@_command("estimate", _weighted, _exp, *_statistical("relative error"))
def estimate(request: UserRequest) -> Answer:
    """Estimate a count that is out of exact reach.

    It prints the count's log10, and the relative error of the count. With many colors that
    is a statistical interval, and its confidence is printed too.

    \b
    Example:
      chromatree estimate links.csv --undirected --quota radio=2
    """
    options = request.options
    keywords = {"tolerance": options["tolerance"], "seed": options["seed"], **request.keywords}
    return answers.estimate_answer(request.trees.estimate(request.weighted, **keywords), options["tolerance"])


@chromatree.command("compile")
@click.option("-q", "--quiet", is_flag=True, help="Leave out the progress and the cache's folder.")
def compile_kernels(quiet: bool) -> int:
    """Compile all kernels now, so that no job waits for them.

    It takes a minute or two, once for each installation and kind of processor. NUMBA_CACHE_DIR says where
    the code is kept.

    \b
    Example:
      chromatree compile
    """
    from chromatree.cli.compiling import compile_all

    Notes(quiet).add(f"The kernels are compiled, and cached under {compile_all(quiet)}.")
    return 0
