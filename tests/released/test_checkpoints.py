"""Half-finished checkpoints of release 0.1.0 resume, and their batches are reused."""

import contextlib
import io
import json
import shutil
import sqlite3

import numpy as np
import pytest

from chromatree.runtime.checkpoint import Checkpoint
from tests.released import programs

ANSWERS = json.loads((programs.STORED / "record.json").read_text())["answers"]


def batches(path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        rows = database.execute("SELECT data FROM batch").fetchall()
    return [np.load(io.BytesIO(data)).tobytes() for (data,) in rows]


@pytest.mark.parametrize("name", programs.CHECKPOINTED)
def test_resumes_with_the_saved_batches(name, tmp_path, monkeypatch):
    path = shutil.copy(programs.STORED / f"{name}.ckpt", tmp_path)
    stored, loaded, load = batches(path), [], Checkpoint.load
    monkeypatch.setattr(Checkpoint, "load", lambda *given: loaded.append(load(*given)) or loaded[-1])

    assert programs.digest(programs.CHECKPOINTED[name](checkpoint=path)) == ANSWERS[name]
    assert stored and set(stored) <= {batch.tobytes() for batch in loaded}
    finished = batches(path)
    assert len(finished) > len(stored)
    assert all(finished.count(batch) == stored.count(batch) for batch in stored)  # None was computed again.
