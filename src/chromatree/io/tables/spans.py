"""The distinct texts among millions of spans of bytes, with no Python object for each span.

Spans are hashed eight bytes at a time and grouped by their hashes. Each is then compared with the first
of its group, so the result never depends on the hash: what collides goes through a dictionary instead.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from chromatree.arrays import Ints
from chromatree.io.columns import Column

#: Spans longer than this take the dictionary. `data` must run on for `PADDING` bytes past every span.
LONGEST = 120
PADDING = LONGEST + 8

_SAMPLE = 2_000
#: So many words stay in the processor's cache over several passes.
_BLOCK = 1 << 15
_SHORTER_NUMERALS = np.array([(10**length - 1) // 9 for length in range(9)])
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype=np.uint64)


def column_of(data: bytes, starts: Ints, lengths: Ints, merge: bool = True) -> Column:
    """The spans' texts, in order of appearance. They are UTF-8 without NUL, so zeros can pad them.

    Without `merge`, equal texts are left apart where a sample shows too few to repay the search.
    """
    if not len(starts):
        return Column([], starts)
    if not merge and (step := len(starts) // _SAMPLE):
        sample = column_of(data, starts[::step], lengths[::step])
        if len(sample.values) > 0.998 * len(sample.codes):
            return Column(_joined(data, starts, lengths), np.arange(len(starts)))
    leader = _leaders(data, starts, lengths)
    firsts = np.flatnonzero(leader == np.arange(len(starts)))
    code = np.empty(len(starts), dtype=np.int64)
    code[firsts] = np.arange(len(firsts))
    return Column(_joined(data, starts[firsts], lengths[firsts]), code.take(leader))


def _leaders(data: bytes, starts: Ints, lengths: Ints) -> Ints:
    """For each span, the first one with the same bytes."""
    pieces = _words(data, starts, lengths)
    if len(pieces) == 1 and (ranks := _numeral_ranks(pieces[0][1], lengths)) is not None:
        return _first_in_slot(ranks, int(ranks.max()) + 1)
    hashes = pieces[0][1] * _MIXER
    for live, word in pieces[1:]:
        hashes[live] = _mixed(hashes[live], word)
    leader = _first_of_each(hashes)
    if len(pieces) == 1:  # The hash of one word is one-to-one.
        return leader
    # Equal hashes and equal later words imply an equal first word, for the same reason.
    doubtful = (lengths != lengths[leader]) | (lengths > LONGEST)
    spread = np.zeros(len(starts), dtype=np.uint64)
    for live, word in pieces[1:]:
        spread[live] = word
        doubtful[live] |= word != spread[leader[live]]
    # Equal spans share a group and a verdict, so the doubtful need comparing only with one another.
    spans = np.flatnonzero(doubtful)
    first: dict[bytes, int] = {}
    bounds = zip(spans.tolist(), starts[spans].tolist(), lengths[spans].tolist(), strict=True)
    leader[spans] = [first.setdefault(data[start : start + length], span) for span, start, length in bounds]
    return leader


def _words(data: bytes, starts: Ints, lengths: Ints) -> list[tuple[Any, NDArray[np.uint64]]]:
    """For each run of eight bytes: the spans that reach it (all, for the first), and their bytes there."""
    word_at: NDArray[np.uint64] = np.ndarray(len(data) - 7, dtype="<u8", buffer=data, strides=(1,))
    pieces = []
    live: Any = slice(None)
    for _ in range(0, LONGEST, 8):
        word = word_at[starts]
        word &= _LOW_BYTES.take(lengths, mode="clip")
        pieces.append((live, word))
        longer = lengths > 8
        if not longer.any():
            break
        if not longer.all():
            kept = np.flatnonzero(longer)
            live, starts, lengths = (
                kept if isinstance(live, slice) else live[kept],
                starts[kept],
                lengths[kept],
            )
        starts, lengths = starts + 8, lengths - 8
    return pieces


def _first_of_each(hashes: NDArray[np.uint64]) -> Ints:
    """For each hash, the first that equals it.

    The first hash to fall in a slot of a table settles all its equals. The others try again, remixed,
    in a smaller table. With at least twice as many slots as hashes, a round leaves at most about a fifth.
    """
    bits = len(hashes).bit_length() + 1
    slots = _first_in_slot((hashes >> np.uint64(64 - bits)).view(np.int64), 1 << bits)
    rest = np.flatnonzero(hashes != hashes.take(slots))
    if len(rest):
        slots[rest] = rest[_first_of_each(_mixed(hashes[rest], 0))]
    return slots


def _first_in_slot(slots: Ints, size: int) -> Ints:
    """Overwrites each slot number with the first position that holds it."""
    table = np.full(size, len(slots), dtype=np.int32)  # There are at most MAX_CELLS.
    np.minimum.at(table, slots, np.arange(len(slots), dtype=np.int32))
    slots[:] = table.take(slots)
    return slots


def _numeral_ranks(words: NDArray[np.uint64], lengths: Ints) -> Ints | None:
    """Serial numbers need no hash: each one's place among all strings of digits, by length and then value.

    None unless all are digits, and their places are few enough to index a table.
    """
    octets = words.view(np.uint8)
    if octets.max() > ord("9") or (octets - np.uint8(1)).min() < ord("0") - 1:  # Padding wraps to 255.
        return None
    ranks = np.empty(len(words), dtype=np.int64)
    for start in range(0, len(words), _BLOCK):
        some = slice(start, start + _BLOCK)
        value = words[some] << (64 - 8 * lengths[some]).view(np.uint64)
        # Neighbouring digits join into pairs, then fours, then all eight.
        for bits, mask, base in (
            (8, 0x0F0F0F0F0F0F0F0F, 10),
            (16, 0x00FF00FF00FF00FF, 100),
            (32, 0xFFFF0000FFFF, 10**4),
        ):
            value &= np.uint64(mask)
            value *= np.uint64(base << bits | 1)
            value >>= np.uint64(bits)
        np.add(value.view(np.int64), _SHORTER_NUMERALS.take(lengths[some]), out=ranks[some])
    return ranks if ranks.max() < 4 * len(ranks) else None


def _mixed(hashes: NDArray[np.uint64], word: NDArray[np.uint64] | int) -> NDArray[np.uint64]:
    """For a fixed word this is one-to-one."""
    mixed = hashes >> np.uint64(29)
    mixed ^= hashes
    mixed ^= word
    mixed *= _MIXER
    return mixed


def _joined(data: bytes, starts: Ints, lengths: Ints) -> str:
    """The spans joined by NUL: they are laid out in padded rows, and the padding is dropped."""
    if lengths.max() > LONGEST:
        bounds = zip(starts.tolist(), lengths.tolist(), strict=True)
        return b"\0".join([data[start : start + length] for start, length in bounds]).decode()
    width = (int(lengths.max()) // 8 + 1) * 8
    row_at: NDArray[Any] = np.ndarray(len(data) - width + 1, dtype=f"V{width}", buffer=data, strides=(1,))
    block = row_at[starts].view(np.uint8).reshape(-1, width)
    block *= np.tri(width, k=-1, dtype=np.uint8).take(lengths, axis=0)
    block[:-1, -1] = 0xFF  # It is no part of any UTF-8.
    return block.tobytes().translate(bytes.maketrans(b"\xff", b"\0"), b"\0").decode()
