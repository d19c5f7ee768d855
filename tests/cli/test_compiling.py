"""`chromatree compile`. Running all its jobs would take too long, so they get no time."""

from contextlib import suppress

from chromatree.cli import compiling
from chromatree.errors import LimitReached


def test_every_job_is_a_question_that_its_family_takes(monkeypatch):
    monkeypatch.setattr(compiling, "_SIDE", 3)
    for job in {(job.question, job.keywords["method"]): job for job in compiling.JOBS}.values():
        with suppress(LimitReached):
            compiling.rehearse(job._replace(keywords={**job.keywords, "time_limit": 0}))


def test_it_says_when_nothing_can_be_compiled(run, monkeypatch):
    monkeypatch.setattr(compiling.jit, "disabled", lambda: True)
    done = run("compile")
    assert done.status == 3 and "NUMBA_DISABLE_JIT" in done.err
