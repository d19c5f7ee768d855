"""A refusal offers only what the refused call can use, in its reader's own terms."""

import pytest

import chromatree as ct
from benchmarks import workloads
from chromatree.cli import main


def refusal(call, *arguments, **keywords):
    with pytest.raises(ct.LimitReached) as caught:
        call(*arguments, **keywords)
    assert "--" not in str(caught.value)
    return str(caught.value)


def family(n, colors):
    edges = workloads.random_digraph(n, 8, colors)
    return ct.Trees(ct.Graph(edges), workloads.planted_quota(edges, True), root=0)


def test_many_colors_are_offered_statistics_where_those_would_fit():
    trees = family(150, 12)
    for call in (trees.count, trees.marginals, lambda: trees.marginals(exact=True)):
        message = refusal(call)
        assert "Constrain fewer colors" in message and "tolerance at 0.01, forecast to take" in message
        assert not any(word in message for word in ("cluster", "floats", "colors=", "how fewer"))
    assert "exact=False, forecast to take" in refusal(trees.sample, 1000, time_limit=30)


def test_estimate_is_not_offered_where_it_is_refused_too():
    message = refusal(family(1500, 12).count, time_limit=10, threads=1)
    assert "Constrain fewer colors" in message and "estimate" not in message


def test_estimate_and_a_cluster_are_offered_where_they_would_do():
    edges = workloads.grid(30, 3)
    trees = ct.Trees(ct.Graph(edges, directed=False), workloads.planted_quota(edges, False))
    keywords = {"time_limit": 5, "threads": 1}
    message = refusal(trees.count, **keywords)
    assert "use estimate" in message and "executor" in message and "time_limit" in message
    assert "exact=True" in refusal(trees.marginals, exact=True, **keywords)
    assert "method='auto'" in refusal(trees.count, method="dense", **keywords)


def test_the_command_line_is_given_flags_and_info_agrees(tmp_path, capsys):
    path = tmp_path / "graph.csv"
    rows = [f"{u},{v},c{color}" for u, v, color, *_ in workloads.random_digraph(60, 8, 12)]
    path.write_text("\n".join(["source,target,color", *rows]))
    assert main(["spectrum", str(path), "--root", "0"]) == 3
    message = capsys.readouterr().err
    assert "with --by" in message and "colors=" not in message and "onstrain" not in message
    assert main(["info", str(path), "--root", "0"]) == 0
    costs = [line for line in capsys.readouterr().out.splitlines() if line.startswith("cost of")]
    assert ["refused" in line for line in costs] == [False, True]
