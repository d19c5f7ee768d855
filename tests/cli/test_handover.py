"""Every command hands each of its flags on to the library."""

import inspect
import math

import pytest

import chromatree as ct

RELAYS = "examples/relays.csv --root hub"
COMMANDS = {
    "count": "count",
    "spectrum": "spectrum",
    "exists": "exists",
    "find": "find",
    "min": "minimum",
    "max": "maximum",
    "frontier --by fiber": "frontier",
    "list": "iterate",
    "list --by-weight": "by_weight",
    "sample": "sample",
    "marginals": "marginals",
    "estimate": "estimate",
}


@pytest.fixture
def handed(run, monkeypatch):
    """Run a line, and return the arguments of its last call of one method of `Trees`, by name."""

    def handed(line, name, *more):
        real, calls = getattr(ct.Trees, name), []

        def spy(*given, **named):
            calls.append(inspect.signature(real).bind(*given, **named).arguments | named)
            return real(*given, **named)

        with monkeypatch.context() as patch:
            patch.setattr(ct.Trees, name, spy)
            assert run(line, *more).status == 0
        return calls[-1]

    return handed


@pytest.mark.parametrize("command", COMMANDS)
def test_the_flags_for_computing(handed, command):
    line, name = f"{command} {RELAYS}", COMMANDS[command]
    given = handed(f"{line} --method auto --threads 3 --time-limit 77", name)
    assert (given["method"], given["threads"], given["time_limit"]) == ("auto", 3, 77)
    assert given["warm"] is False
    assert given["progress"] or command.startswith("list")  # Its rows are its progress.
    assert not handed(f"{line} --quiet", name)["progress"]


@pytest.mark.parametrize("command", ["count", "spectrum", "marginals"])
def test_a_checkpoint(handed, command, tmp_path):
    path = tmp_path / "saved.db"
    assert str(handed(f"{command} {RELAYS} --checkpoint", command, path)["checkpoint"]) == str(path)


def test_a_time_limit_of_zero_is_not_taken_for_none(run):
    assert run("count examples/feeder.csv --undirected --quota tie=2 --time-limit 0").status == 3


def test_a_weighted_estimate(run):
    truth = ct.Trees(ct.read("examples/relays.csv"), root="hub").count(weighted=True)
    assert run(f"estimate {RELAYS} --weighted --json").json["log10"] == pytest.approx(math.log10(truth))


def test_info_forecasts_the_job_that_is_described(handed):
    given = handed(f"info {RELAYS} --by fiber --weighted --threads 3", "forecast")
    assert (given["colors"], given["weighted"], given["threads"]) == (["fiber"], True, 3)


@pytest.mark.parametrize("flag", ["--require 0", "--forbid 0", "--shortest-paths", "--quota fiber=2"])
def test_each_condition_alone_narrows_the_family(run, flag):
    assert 0 < int(run(f"count {RELAYS} {flag}").out) < int(run(f"count {RELAYS}").out)
