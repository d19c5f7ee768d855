"""Rows keep their sums when arcs are renumbered, directed or taken."""

import random

import numpy as np
import pytest

from chromatree.problem.rows import Rows


@pytest.mark.parametrize("size", [3, 2**61, 10**30])
def test_sums_survive_every_change(size):
    rng = random.Random(size)
    dense = np.array(
        [[rng.choice([0, rng.randint(-size, size)]) for _ in range(9)] for _ in range(4)], object
    )
    rows = Rows.of((range(9), line, -size, None) for line in dense)
    for _ in range(30):
        kept, some = np.array(rng.choices(range(9), k=12)), np.array(rng.sample(range(9), 5))
        sums = dense[:, some].sum(1)
        assert rows.sums(some).tolist() == sums.tolist()
        assert rows.met_by(some) == (sums >= -size).all()
        assert rows.keeping(kept).sums(some).tolist() == dense[:, kept[some]].sum(1).tolist()
        assert rows.after(some).low.tolist() == (-size - sums).tolist()
        wanted = np.array([rng.random() < 0.5 for _ in dense])
        assert rows.only(wanted).joined(rows).sums(some).tolist() == [*sums[wanted], *sums]
