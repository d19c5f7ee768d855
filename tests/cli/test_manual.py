"""The examples in docs/cli.md and in the help run as they stand."""

import re
import shutil
from pathlib import Path

import pytest

from chromatree.cli import compiling
from chromatree.cli.commands import chromatree

PAGE = (Path(__file__).parents[2] / "docs" / "cli.md").read_text(encoding="utf-8")
EXAMPLES = [
    example
    for block in re.findall(r"```console\n(.*?)```", PAGE, re.DOTALL)
    for example in re.findall(r"^\$ chromatree (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE)
]


@pytest.mark.parametrize(("line", "printed"), EXAMPLES, ids=[line for line, _ in EXAMPLES])
def test_the_manual_shows_what_is_printed(run, line, printed):
    assert run(line).out == printed


def test_the_manual_has_every_command_and_flag():
    assert len(EXAMPLES) == PAGE.count("$ chromatree") > 0
    for name, command in chromatree.commands.items():
        assert f"`{name}`" in PAGE
        assert [flag for parameter in command.params for flag in parameter.opts if flag not in PAGE] == []


@pytest.mark.parametrize("command", ["", *chromatree.commands])
def test_the_help_shows_an_example_that_works(run, tmp_path, monkeypatch, command):
    monkeypatch.setattr(compiling, "JOBS", [compiling.Rehearsal("grid", "find", {})])
    monkeypatch.setattr(compiling, "usable_processors", lambda: 1)
    shutil.copytree("examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    example = re.search(r"Example:\n +chromatree (.*)", run(f"{command} --help").out)[1]
    assert example.startswith(command) and run(example).status == 0
