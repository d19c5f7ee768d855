"""A file appears whole or not at all."""

import os

import pytest

import chromatree as ct
from chromatree.io.writing.atomic import write_text


def test_the_old_file_stands_until_the_new_one_is_whole(tmp_path):
    def interrupted():
        yield "new" * 100_000
        assert path.read_text() == "old"
        raise KeyboardInterrupt

    path = tmp_path / "result.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_text(path, interrupted())
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_link_and_a_mode_are_kept(tmp_path):
    path, link = tmp_path / "result.csv", tmp_path / "link.csv"
    path.touch(0o600)
    link.symlink_to(path)
    write_text(link, ["new"])
    assert link.is_symlink() and path.read_text() == "new" and path.stat().st_mode & 0o777 == 0o600


def test_only_a_regular_file_is_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    (tmp_path / "loop.csv").symlink_to(tmp_path / "loop.csv")
    for name in ("pipe.csv", "loop.csv"):
        with pytest.raises(ct.InputError, match="regular file"):
            write_text(tmp_path / name, ["new"])
