import io
import logging
import sys

import pytest

from chromatree.cli.streams import Notes
from chromatree.cli.terminal import SHORTENED, table_lines
from chromatree.io.writing.sheets import Sheet
from chromatree.runtime import progress


@pytest.fixture
def drawn(monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    monkeypatch.setenv("NO_COLOR", "1")
    return lambda header, rows: "".join(table_lines(Sheet(header, rows))).splitlines()


@pytest.mark.parametrize("lazy", [False, True])
def test_long_lists_take_one_line_each(drawn, lazy):
    rows = [[k, 10**k, " ".join(map(str, range(368)))] for k in range(12)]
    *table, _, note = drawn(["count", "weight", "edges"], iter(rows) if lazy else rows)
    assert len(table) == 14 - lazy and max(map(len, table)) <= 60 and note == SHORTENED
    assert all(" 0 1 2 3 " in line and line.rstrip().endswith("... (368 in all)") for line in table[2:])


@pytest.mark.parametrize("count", [3, 1001])
def test_long_counts_become_magnitudes(drawn, count):
    *table, _, note = drawn(["red", "trees"], [[0, 12345], *([k, 2 * 10**70] for k in range(1, count))])
    assert "12345" in "".join(table) and table[-1].split() == [str(count - 1), "about", "2.000e+70"]
    assert len(table) <= count + 2 and note == SHORTENED


def test_what_fits_is_whole(drawn):
    lines = drawn(["trees", "edges"], [[10**20, "1 2 3"]])
    assert len(lines) == 3 and str(10**20) in lines[2] and "1 2 3" in lines[2]


def test_a_notice_clears_the_bar_and_gets_its_own_line(monkeypatch):
    class Screen(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", screen := Screen())
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setenv("TERM", "xterm")
    bar = progress.ProgressBar()
    with Notes(quiet=False).listening():
        bar(1, 2)
        logging.getLogger("chromatree").info("Compiling.")
        bar.close()
    before, after = screen.getvalue().split("Compiling.\n")
    assert "remaining" in before and before.endswith("\r\x1b[2K") and "remaining" in after
    assert sys.stderr is screen
