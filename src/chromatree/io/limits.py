"""Limits on input. Each is far above real use, and is checked before the work that it would cause."""

from __future__ import annotations

from chromatree.errors import InputError

#: Of a file, after decompression.
MAX_BYTES = 1_000_000_000
#: A file that unpacks to more than `ALWAYS_UNPACKED` bytes may grow by at most this factor.
MAX_EXPANSION = 200
ALWAYS_UNPACKED = 32_000_000
#: Of a table.
MAX_CELLS = 100_000_000
MAX_COLUMNS = 16_384
#: Of elements, lists or subgraphs inside one another.
MAX_DEPTH = 100
#: Vertices or edges that a file implies without listing them, as "*Vertices 1000" or "{a b} -> {c d}" do.
MAX_IMPLIED = 2_000_000
#: On one DOT statement with its defaults, which are copied to every edge.
MAX_ATTRIBUTES = 200
#: Of a weight.
MAX_DIGITS = 10_000
MAX_EXPONENT = 1_000


def check_size(size: int, packed: int) -> None:
    """Refuse `size` bytes of content that came from a file of `packed` bytes."""
    if size > MAX_BYTES:
        raise InputError(f"The content is larger than the limit of {MAX_BYTES // 10**6:,} MB.")
    if size > max(ALWAYS_UNPACKED, MAX_EXPANSION * packed):
        raise InputError(
            f"The file unpacks to more than {MAX_EXPANSION} times its size, which is the limit. "
            "If you trust it, unpack it first, or save the table as CSV."
        )


def check_depth(depth: int, line: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"Line {line} is nested more than {MAX_DEPTH} levels deep, which is the limit.")


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"The table has more than {MAX_CELLS:,} cells, which is the limit.")
