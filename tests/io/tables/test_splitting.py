"""The vectorised splitter against the csv module, and its grouping against a dictionary."""

import csv
import io
import random

import numpy as np
import pytest

from chromatree.io.columns import Column
from chromatree.io.tables import spans
from chromatree.io.tables.grid import split


def word(rng, alphabet):
    return "".join(rng.choices(alphabet, k=rng.choice([0, 1, 2, 7, 8, 9, 16, 17, 119, 120, 121, 130])))


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("stray_quote", [False, True])
def test_cells_are_those_that_the_csv_module_wrote(delimiter, stray_quote):
    rng = random.Random(1)
    for _ in range(40):
        pool = [word(rng, 'ab,;\t\n" é東') for _ in range(8)]
        rows = [rng.choices(pool, k=rng.randint(2, 4)) for _ in range(rng.randint(1, 12))]
        text = io.StringIO()
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(rows)
        if stray_quote:
            rows.append(['5"', "x"])
            text.write(f'5"{delimiter}x')
        grid = split(text.getvalue(), delimiter)
        trimmed = [[cell.strip() for cell in row] for row in rows]
        assert grid.head(99) == trimmed
        column = grid.column(3, 0)
        expected = Column.of([*row, "", ""][index] for row in trimmed for index in (3, 0))
        assert (column.values, column.codes.tolist()) == (expected.values, expected.codes.tolist())


def grouped(texts, **keywords):
    lengths = np.array([len(text.encode()) for text in texts])
    data = "".join(texts).encode() + bytes(spans.PADDING)
    return spans.column_of(data, np.cumsum(lengths) - lengths, lengths, **keywords)


def test_grouping_matches_a_dictionary():
    rng = random.Random(2)
    texts = rng.choices([word(rng, "abé") for _ in range(3000)], k=9000)
    column, expected = grouped(texts), Column.of(texts)
    assert (column.values, column.codes.tolist()) == (expected.values, expected.codes.tolist())


@pytest.mark.parametrize("stranger", [[], ["99999999"], ["1/"], ["1:"], ["123456789"]])
def test_serial_numbers_group_as_text(stranger):
    rng = random.Random(3)
    texts = ["".join(rng.choices("0123456789", k=rng.randint(0, 5))) for _ in range(40_000)] + stranger
    column, expected = grouped(texts), Column.of(texts)
    assert (column.values, column.codes.tolist()) == (expected.values, expected.codes.tolist())


def test_texts_whose_hashes_collide_stay_apart():
    def hashed(text):
        first, second = np.frombuffer(text, dtype="<u8").reshape(2, 1)
        return spans._mixed(first * spans._MIXER, second)

    rng = random.Random(3)
    one = b"abcdefghijklmnop"
    while True:
        # For any first word, one second word gives the same hash. About one in 256 is ASCII.
        first = bytes(rng.choices(range(97, 123), k=8))
        states = np.frombuffer(one[:8] + first, dtype="<u8") * spans._MIXER
        states ^= states >> np.uint64(29)
        other = first + (np.frombuffer(one[8:], dtype="<u8") ^ states[0] ^ states[1]).tobytes()
        if other.isascii() and b"\0" not in other:
            break
    assert hashed(one) == hashed(other)
    assert grouped([one.decode(), other.decode()] * 2).codes.tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("distinct", [50, 5000])
def test_unmerged_columns_hold_the_same_cells(distinct):
    texts = [f"{index % distinct}.5" for index in range(4999)] + ["0.5"]
    column = grouped(texts, merge=False)
    assert [column.values[code] for code in column.codes] == texts
    assert len(column.values) == distinct
    assert column.merged().values == list(dict.fromkeys(texts))
