"""The home folder in paths, and the ways of Windows as far as they can be imitated."""

import errno
import io
import os
import sys
from types import SimpleNamespace

import click
import pytest

import chromatree as ct
from chromatree.cli import main, streams


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    return tmp_path


def test_a_tilde_in_flags_is_the_home_folder(run, table, home):
    table(("a", "b", "red"))
    outcome = run("spectrum ~/graph.csv --checkpoint=~/c.ckpt --output=~/o.csv --plot=~/p.svg")
    assert outcome.status == 0, outcome.err
    assert {path.name for path in home.glob("[!.]*")} == {"graph.csv", "c.ckpt", "o.csv", "p.svg"}


def test_a_tilde_does_not_hide_that_the_input_would_be_overwritten(run, table, home):
    path = table(("a", "b", "red"))
    for source, output in (("~/graph.csv", path), (path, "~/graph.csv")):
        outcome = run("find", source, "--output", output)
        assert outcome.status == 2 and "would overwrite the input" in outcome.err


def test_a_tilde_in_the_library_is_the_home_folder(home, monkeypatch):
    monkeypatch.chdir(home)
    trees = ct.Trees(ct.Graph([("a", "b", "red")]))
    trees.count(checkpoint="~/c.ckpt")
    trees.find().write("~/t.json")
    trees.find().plot("~/t.svg")
    trees.find().write("~draft.csv")
    assert {path.name for path in home.glob("[!.]*")} == {"c.ckpt", "t.json", "t.svg", "~draft.csv"}


class ClosedPipe(io.RawIOBase):
    def writable(self):
        return True

    def write(self, data):
        if data:
            raise OSError(errno.EINVAL, "Invalid argument")
        return 0


@pytest.mark.parametrize(("platform", "quiet"), [("win32", True), ("linux", False)])
@pytest.mark.parametrize("flag", ["--quiet", "--help"])
def test_a_closed_pipe_is_an_invalid_argument_on_windows_only(table, monkeypatch, platform, quiet, flag):
    out, err = io.TextIOWrapper(ClosedPipe(), "utf-8", write_through=True), io.StringIO()
    monkeypatch.setattr(streams, "sys", SimpleNamespace(platform=platform, stdout=out, stderr=err))
    monkeypatch.setattr(sys, "stdout", out)
    status = main(["count", str(table(("a", "b", "red"))), flag])
    assert (status == 0) is (err.getvalue() == "") is quiet


def test_names_are_not_expanded_on_windows(table, monkeypatch, capsys, home):
    path = table(("~", "b", "$HOME"), ("b", "~", "$HOME"))
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["chromatree", "count", str(path), "--root", "~", "--quota", "$HOME=1"])
    assert main() == 0
    assert capsys.readouterr().out == "1\n"
