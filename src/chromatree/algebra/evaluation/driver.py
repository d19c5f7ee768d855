"""Runs work over points and primes, under the plan that its checkpoint holds if there is one."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from chromatree.algebra.evaluation.migration import adopt_format_1
from chromatree.algebra.evaluation.slabs import Slab, SlabJob, Work
from chromatree.runtime.batches import Crew
from chromatree.runtime.control import Control

#: Forecast seconds. A batch is about this long, and a shorter job is not worth a pool of threads.
BATCH_SECONDS = 0.04


def batch_room(seconds: float) -> int:
    """How many evaluations, of so many seconds each, make a batch."""
    return int(BATCH_SECONDS / seconds)


def plan_job(work: Work, slabs: list[Slab], control: Control) -> SlabJob:
    """`slabs` is the plan for work that has not been begun."""
    job = SlabJob(work, slabs, control.compiled is not False)
    if (checkpoint := control.checkpoint) is None:
        return job
    plan = checkpoint.settled(work.subject, lambda: adopt_format_1(job, checkpoint, control.check))
    return SlabJob(work, [Slab(*slab) for slab in plan], job.compiled)


def run_job(
    job: SlabJob, seconds: float, control: Control
) -> Generator[tuple[Slab, int, NDArray[Any]], None, None]:
    """`in_slabs` with a crew of its own. Wrap it in `contextlib.closing`."""
    with closing(crew_for(job, seconds, control)) as crew:
        yield from in_slabs(job, crew, control)


def crew_for(job: SlabJob, seconds: float, control: Control, step_bytes: float | None = None) -> Crew:
    """A job forecast to be shorter than one batch is run here and not saved, unless some of it already is."""
    pooled = seconds > BATCH_SECONDS or (control.checkpoint and control.checkpoint.saved(job.key))
    if not pooled:
        control = replace(control, threads=1, executor=None, checkpoint=None)
    return Crew(job, control, step_bytes)


def in_slabs(job: SlabJob, crew: Crew, control: Control) -> Iterator[tuple[Slab, int, Any]]:
    """Each batch in order, after its slab and its number there."""
    results = crew.results()
    for slab, start in zip(job.slabs, job.starts, strict=False):
        for number in range(slab.batches):
            batch = next(results)
            control.report(start + number + 1, job.batches)
            yield slab, number, batch
