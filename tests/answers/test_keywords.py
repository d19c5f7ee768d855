"""Every keyword of every question arrives at its solver. Few of them change the answer."""

import math
from concurrent.futures import ThreadPoolExecutor

import pytest

import chromatree as ct
from chromatree.runtime.control import Control
from chromatree.runtime.machine import usable_processors
from chromatree.solvers import counting, estimating, listing, sampling, search

GRAPH = ct.Graph([(v, (v + step) % 60, "ab"[v % 2], v + step) for v in range(60) for step in (1, 2)])

#: Each question's arguments, its solver, and a method other than "auto".
QUESTIONS = {
    "count": ((), counting, "spectrum", "dense"),
    "spectrum": ((), counting, "spectrum", "dense"),
    "forecast": ((), counting, "forecast", "dense"),
    "estimate": ((), estimating, "figure", "exact"),
    "marginals": ((), estimating, "figure", "exact"),
    "exists": ((), search, "exists", "algebra"),
    "find": ((), search, "find", "algebra"),
    "minimum": ((), search, "minimum", "algebra"),
    "maximum": ((), search, "minimum", "algebra"),
    "frontier": (("a",), search, "frontier", "algebra"),
    "iterate": ((), listing, "iterate", "backtrack"),
    "by_weight": ((), listing, "by_weight", "partition"),
    "sample": ((), sampling, "sample", "counts"),
}
RESUMABLE = ("count", "spectrum", "marginals")
every_question = pytest.mark.parametrize("question", QUESTIONS)


class Arrived(BaseException):
    """Ends a call at the door of its solver."""


def ask(question, **keywords):
    answer = getattr(ct.Trees(GRAPH, {"a": (10, 50)}, root=0), question)(*QUESTIONS[question][0], **keywords)
    return next(answer) if question in ("iterate", "by_weight") else answer


def arriving(question, **keywords):
    """The control that the solver is handed, and the strings among its arguments."""

    def solver(*given, **named):
        raise Arrived(*given, *named.values())

    with pytest.MonkeyPatch.context() as patch, pytest.raises(Arrived) as arrival:
        patch.setattr(*QUESTIONS[question][1:3], solver)
        ask(question, **keywords)
    [control] = (item for item in arrival.value.args if isinstance(item, Control))
    return control, [item for item in arrival.value.args if isinstance(item, str)]


@every_question
def test_the_defaults(question):
    control, words = arriving(question)
    assert (control.threads, control.time_limit, control.warm) == (usable_processors(), 3600, True)
    assert (control.executor, control.checkpoint, control.progress) == (None, None, None)
    assert "auto" in words


@every_question
def test_each_keyword_arrives(question):
    method, calls = QUESTIONS[question][3], []
    with ThreadPoolExecutor(1) as executor:
        keywords = {"threads": 37, "time_limit": 1234.5, "executor": executor, "warm": False}
        control, words = arriving(question, method=method, progress=lambda *x: calls.append(x), **keywords)
    assert {name: getattr(control, name) for name in keywords} == keywords
    assert method in words
    if question not in ("iterate", "by_weight"):  # These count their own trees.
        control.report(3, 4)
        assert calls[-1] == (3, 4)
    assert arriving(question, time_limit=math.inf)[0].time_limit == math.inf


@every_question
def test_a_checkpoint_is_opened_or_refused(question, tmp_path):
    path = tmp_path / "saved.db"
    if question in RESUMABLE:
        assert arriving(question, checkpoint=path)[0].checkpoint.path == path
    elif question != "forecast":  # It takes the keywords of the count that it forecasts.
        with pytest.raises(ct.InputError, match="checkpoint"):
            ask(question, checkpoint=path)
        assert not path.exists()


@every_question
@pytest.mark.parametrize(("keyword", "value"), [("method", "quick"), ("timelimit", 1), ("threads", 0)])
def test_a_bad_keyword_is_refused_even_where_there_is_no_tree(question, keyword, value):
    empty = ct.Trees(GRAPH, require=[0], forbid=[0])
    with pytest.raises(ct.InputError, match=keyword):
        getattr(empty, question)(*QUESTIONS[question][0], **{keyword: value})
