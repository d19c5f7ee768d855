"""Takes over the batches of a checkpoint of format 1, which did not record its plans.

Its keys cannot be worked out again, since they hash tuned constants and pickles. But its plans all have
one form. The slabs take the job's primes in order, and a batch's shape tells how many.

- Counts: a batch is [line, prime, column], so the first of a slab also tells the length of its blocks.
- Marginals: a batch is [prime, output], a sum over its block. A slab's first block is the first so many
  points, with the last axes whole, so running sums over the points find its lengths.

Evaluating the first block modulo one prime shows whose batches they are.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from chromatree.algebra.evaluation.slabs import Slab, SlabJob
from chromatree.runtime.runner import Runner

if TYPE_CHECKING:
    from chromatree.runtime.checkpoint import Checkpoint

#: Blocks of format 1 are sought up to this many times the size of today's.
_MOST_GROWTH = 16


def adopt_format_1(job: SlabJob, checkpoint: Checkpoint, check: Callable[[], None]) -> list[Slab]:
    """The plan under which the saved batches belong to `job`, and they move to it; or else its own."""
    for old in (key for key in checkpoint.jobs() if not key.startswith("slabs ")):
        if begun := list(_begun(job, checkpoint, old, Runner(check, job.compiled))):
            taken = {prime for slab in begun for prime in slab.primes}
            rest = (slab._replace(primes=[p for p in slab.primes if p not in taken]) for slab in job.slabs)
            new = SlabJob(job.work, begun + [slab for slab in rest if slab.primes], job.compiled)
            batches = (checkpoint.load(old, number) for number in range(new.starts[len(begun)]))
            saved: Iterator[Any] = itertools.takewhile(lambda batch: batch is not None, batches)
            checkpoint.move(
                old, new.key, (_halved(job, each) for each in saved), {job.work.subject: new.slabs}
            )
            return new.slabs
    return job.slabs


def _begun(job: SlabJob, checkpoint: Checkpoint, old: str, runner: Runner) -> Iterator[Slab]:
    """The slabs that `old` has batches of. They were saved in order."""
    supply = ((prime, slab) for slab in job.slabs for prime in slab.primes)
    number, found = 0, dict[object, list[int] | None]()
    while (batch := checkpoint.load(old, number)) is not None:
        taken = list(itertools.islice(supply, batch.shape[-2]))
        if len(taken) < batch.shape[-2]:
            return
        slab = taken[0][1]._replace(primes=[prime for prime, _ in taken])
        lengths: list[int] | None = [len(batch)]
        if batch.ndim == 2:
            if (kind := (len(taken), *slab.sizes)) not in found:
                found[kind] = _summed_lengths(job, slab, _halved(job, batch), runner)
            lengths = found[kind]
        elif not number and not _same(_first_line(job, slab, runner), batch[:1], slab):
            return
        if lengths is None:
            return
        yield (slab := slab._replace(lengths=lengths))
        number += slab.batches


def _first_line(job: SlabJob, slab: Slab, runner: Runner) -> NDArray[Any]:
    return job.work.evaluate(slab._replace(primes=slab.primes[:1]), [range(1) for _ in slab.sizes], runner)


def _summed_lengths(job: SlabJob, slab: Slab, batch: NDArray[Any], runner: Runner) -> list[int] | None:
    slab, sizes = slab._replace(primes=slab.primes[:1]), slab.sizes
    guess = job.work.evaluate(slab, slab.block(0), runner)
    if _same(guess, batch, slab):
        return slab.lengths
    if guess.shape != batch[:1].shape:
        return None
    most = max([_MOST_GROWTH * math.prod(slab.lengths), *sizes[-1:]])
    total: Any = 0
    for axis in reversed(range(len(sizes))):
        for last in range(axis < len(sizes) - 1, sizes[axis]):
            lengths = [1] * axis + [last + 1, *sizes[axis + 1 :]]
            if math.prod(lengths) > most:
                return None
            block = [*[range(1)] * axis, range(last, last + 1), *map(range, sizes[axis + 1 :])]
            total = (total + job.work.evaluate(slab, block, runner)) % slab.primes[0]
            if _same(total, batch, slab):
                return lengths
    return None


def _same(found: NDArray[Any], batch: NDArray[Any], slab: Slab) -> bool:
    """Modulo the slab's first prime."""
    return np.array_equal(found % slab.primes[0], batch[..., :1, :] % slab.primes[0])


def _halved(job: SlabJob, batch: NDArray[Any]) -> NDArray[Any]:
    """Small marginals of undirected graphs held both halves of a symmetric matrix."""
    places = getattr(getattr(job.work, "source", None), "places", None)
    if places is None or batch.ndim != 2 or not places.pencil.symmetric:
        return batch
    rows, columns, _ = np.unique([places.pencil.row, places.pencil.column, places.pencil.variable], axis=1)
    return batch[:, np.append(rows <= columns, True)] if batch.shape[1] == len(rows) + 1 else batch
