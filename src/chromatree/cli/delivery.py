"""One result in all its forms, and the choice among them that the flags and the terminal make."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from chromatree.cli.request import UserRequest
from chromatree.cli.streams import Status, emit, say
from chromatree.io.writing.atomic import extension_of, write_text
from chromatree.io.writing.documents import Document, json_file, json_line
from chromatree.io.writing.graphs import GRAPH_WRITERS
from chromatree.io.writing.sheets import Sheet, csv_lines
from chromatree.io.writing.subgraph import Subgraph
from chromatree.io.writing.text import visible


@dataclass(frozen=True, kw_only=True)
class Answer:
    """Each form is made only if it is asked for, and may be lazy."""

    sheet: Callable[[], Sheet]
    document: Callable[[], Document]
    #: Lines for a pipe in place of the CSV table, and for a terminal in place of the drawn one.
    plain: str | None = None
    pretty: str | None = None
    #: A line under the table on a terminal.
    caption: Callable[[], str] | None = None
    #: The edges, for the graph formats.
    graph: Subgraph | None = None
    #: Writes the file of --output, where the result can do that itself.
    write: Callable[[str], object] | None = None
    #: The answer as a file holds it, where that differs.
    filed: Callable[[], Answer] | None = None
    plot: Callable[[str], object] | None = None
    #: Says that the result was cut short, so even --quiet does not hide it.
    caveat: str | None = None
    status: Status = Status.ANSWERED


def deliver(answer: Answer, request: UserRequest) -> Status:
    """The picture comes last, so that no trouble with it can cost the result."""
    output, plot = request.options["output"], request.options["plot"]
    if request.options["json"]:
        emit(_json_lines(answer.document()))
    elif output is None:
        emit(_for_the_eye(answer) if sys.stdout.isatty() else _for_a_pipe(answer))
    if answer.caveat:
        say(f"Warning: {answer.caveat}")
    if output is not None:
        if answer.write:
            answer.write(output)
        else:
            write_text(output, _for_a_file(answer.filed() if answer.filed else answer, extension_of(output)))
        request.notes.add(f"Wrote {output}.")
    if plot is not None and answer.plot:
        answer.plot(plot)
        request.notes.add(f"Drew {plot}.")
    return answer.status


def _json_lines(document: Document) -> Iterator[str]:
    """A document that holds a stream is printed as that stream, one object a line."""
    stream = next((value for value in document.values() if isinstance(value, Iterator)), [document])
    return (json_line(record) + "\n" for record in stream)


def _for_a_pipe(answer: Answer) -> Iterable[str]:
    return csv_lines(answer.sheet()) if answer.plain is None else [answer.plain + "\n"]


def _for_the_eye(answer: Answer) -> Iterator[str]:
    if answer.pretty is not None:
        yield answer.pretty + "\n"
        return
    from chromatree.cli.terminal import table_lines

    yield from table_lines(answer.sheet())
    if answer.caption:
        yield f"\n{visible(answer.caption())}\n"


def _for_a_file(answer: Answer, extension: str) -> Iterable[str]:
    if answer.graph and extension in GRAPH_WRITERS:
        return GRAPH_WRITERS[extension](answer.graph)
    if extension == "csv":
        return csv_lines(answer.sheet())
    return json_file(answer.document()) if extension == "json" else _json_lines(answer.document())
