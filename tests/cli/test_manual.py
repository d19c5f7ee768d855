"""The examples in docs/cli.md and in the help run as they stand."""

import re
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


@pytest.fixture(autouse=True)
def with_only_the_file_that_the_page_makes(run, tmp_path, monkeypatch):
    name, text = re.search(r"cat > (\S+) <<END\n(.*?)END", PAGE, re.DOTALL).groups()
    (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("line", "printed"), EXAMPLES, ids=[line for line, _ in EXAMPLES])
def test_the_manual_shows_what_is_printed(run, line, printed):
    assert run(line).out == printed


def test_the_manual_has_every_command_and_flag():
    assert len(EXAMPLES) == PAGE.count("$ chromatree") > 0
    for name, command in chromatree.commands.items():
        assert f"`{name}`" in PAGE
        assert [flag for parameter in command.params for flag in parameter.opts if flag not in PAGE] == []


@pytest.mark.parametrize("command", ["", *chromatree.commands])
def test_the_help_shows_an_example_that_works(run, monkeypatch, command):
    monkeypatch.setattr(compiling, "JOBS", [compiling.Rehearsal("grid", "find", {})])
    monkeypatch.setattr(compiling, "usable_processors", lambda: 1)
    example = re.search(r"Example:\n +chromatree (.*)", run(f"{command} --help").out)[1]
    assert example.startswith(command) and run(example).status == 0
