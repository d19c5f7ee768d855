"""What only a real process shows: imports, pipes, signals and terminals."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import chromatree as ct

pty = pytest.importorskip("pty")

COMMAND = [sys.executable, "-m", "chromatree"]
FEEDER = [str(Path(__file__).parents[2] / "examples" / "feeder.csv"), "--undirected"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


@pytest.fixture
def endless(table):
    """A graph with 2^60 trees."""
    return str(table(*((step, step + 1, color) for step in range(60) for color in "ab")))


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "numba", "scipy", "rich"}),
        (["spectrum", *FEEDER], {"numba", "scipy", "rich", "matplotlib", "networkx", "pandas"}),
    ],
)
def test_small_jobs_load_nothing_heavy(arguments, unwanted):
    script = "import sys, chromatree.cli as cli; status = cli.main(); print(*sys.modules); sys.exit(status)"
    done = subprocess.run([sys.executable, "-c", script, *arguments], check=True, **PIPES)
    modules = set(done.stdout.splitlines()[-1].split())
    assert "click" in modules and not modules & unwanted


def test_list_streams_and_ends_quietly_when_its_reader_does(endless):
    with subprocess.Popen([*COMMAND, "list", endless, "--quiet"], **PIPES) as process:
        assert process.stdout.readline() == "tree,weight,edges\n"
        process.stdout.close()
        assert (process.wait(120), process.stderr.read()) == (0, "")


def test_help_with_no_reader_does_not_mean_no_tree():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "--help"], **PIPES | {"stdout": writer})
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, "")


def test_remarks_do_not_move_to_standard_output_when_standard_error_is_closed(run, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert run("count", *FEEDER).out == "50751\n"


def test_ctrl_c_is_status_130(endless):
    def listen():  # A shell starts background jobs deaf to the signal.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen([*COMMAND, "list", endless, "--quiet"], preexec_fn=listen, **PIPES) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=120)
    assert (process.returncode, errors.strip()) == (130, "Interrupted.")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_standard_output_is_a_clear_error():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, "count", *FEEDER, "--quiet"], **PIPES | {"stdout": full})
    assert done.returncode == 3 and done.stderr.count("\n") == 1 and "disk is full" in done.stderr


def test_standard_input_and_utf8_whatever_the_locale():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    graph = "source,target,color\nÅs,東京,red\n".encode()
    done = subprocess.run([*COMMAND, "find", "-"], input=graph, capture_output=True, env=environment)
    assert done.stdout.decode().splitlines()[1] == "0,Ås,東京,red,1"


def on_a_terminal(*arguments, **variables):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100", "NO_COLOR": ""} | variables
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # How Linux says that the other side has closed.
            while chunk := os.read(ours, 1 << 16):
                shown += chunk
    os.close(ours)
    return shown.decode().replace("\r\n", "\n")


def test_a_terminal_gets_a_table_in_which_names_stay_text(table):
    path = table(("[bold]x[/bold]", "\x1b[2Jy", ":smile:", 10**20), ("[bold]x[/bold]", "=1+1", "\x9b1m", 1))
    shown = on_a_terminal("min", path, NO_COLOR="1")
    assert all(
        text in shown for text in ("───", "[bold]x[/bold]", r"\x1b[2Jy", ":smile:", " =1+1 ", "optimal")
    )
    assert "(about 1.000e+20)" in shown
    assert not re.search("[\x00-\x09\x0b-\x1f\x7f-\x9f]", shown)
    assert "\x1b[1m" in on_a_terminal("spectrum", *FEEDER)


def test_a_terminal_gets_magnitudes_and_streamed_columns(endless):
    assert on_a_terminal("count", endless, "--quiet") == f"{2**60}  (about 1.153e+18)\n"
    header, first, *_ = on_a_terminal("list", endless, "--limit", 2, "--quiet").splitlines()
    assert header.split() == ["tree", "weight", "edges"] and first.index("60") == header.index("weight")


def test_version(run):
    assert run("--version").out == f"chromatree {ct.__version__}\n"


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("spec", ["spectrum"]),
        ("min --to", ["--toward-root"]),
        ("min examples/relays.csv --root h", ["hub"]),
        ("min examples/relays.csv --quota f", ["fiber="]),
        ("spectrum examples/relays.csv --by r", ["radio"]),
        ("min absent.csv --root h", []),
    ],
)
def test_shell_completion(run, monkeypatch, capsys, typed, offered):
    monkeypatch.setenv("_CHROMATREE_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"chromatree {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    with pytest.raises(SystemExit):
        run("")
    assert capsys.readouterr().out.split() == [f"plain,{word}" for word in offered]
