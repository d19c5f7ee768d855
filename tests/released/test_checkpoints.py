"""Half-finished checkpoints of release 0.1.0 resume, and their batches are reused."""

import contextlib
import json
import shutil
import sqlite3

import pytest

from chromatree.algebra.evaluation import driver
from chromatree.runtime.checkpoint import Checkpoint
from tests.released import programs

ANSWERS = json.loads((programs.STORED / "record.json").read_text())["answers"]


def places(path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        return set(database.execute("SELECT job, number FROM batch"))


@pytest.mark.parametrize(
    ("name", "tuning"),
    [(name, 1) for name in programs.CHECKPOINTED]
    + [(name, 0.2) for name in ("spectrum", "marginals_any_root")],
)
def test_resumes_with_the_saved_batches(name, tuning, tmp_path, monkeypatch):
    path = shutil.copy(programs.STORED / f"{name}.ckpt", tmp_path)
    stored, computed, save = places(path), set(), Checkpoint.save
    monkeypatch.setattr(Checkpoint, "save", lambda *given: computed.add(given[1:3]) or save(*given))
    monkeypatch.setattr(driver, "BATCH_SECONDS", tuning * driver.BATCH_SECONDS)

    assert programs.digest(programs.CHECKPOINTED[name](checkpoint=path)) == ANSWERS[name]
    # Every stored batch is now filed under a job that this run finished, and was not computed again.
    assert computed and not places(path) & stored
    assert len(places(path) - computed) == len(stored) > 0
