"""Made the files in stored/, with release 0.1.0 (commit 91a0e9b) on the path. Never run it with a later one.

PYTHONPATH=RELEASE/src python -m tests.released.record
"""

import contextlib
import inspect
import json
import sqlite3

import chromatree as ct
from tests.released import programs
from tests.released.programs import STORED


def signatures():
    found = {}
    for prefix, module in (("", ct), ("reference.", ct.reference)):
        for name in module.__all__:
            value = getattr(module, name)
            made_by_users = inspect.isfunction(value) or name in ("Graph", "Trees", "Edge")
            found[prefix + name] = programs.parameters(value) if made_by_users else None
            for member, each in vars(value).items() if inspect.isclass(value) else ():
                if not member.startswith("_"):
                    each = getattr(value, member)
                    is_method = inspect.isfunction(each)
                    found[f"{prefix}{name}.{member}"] = programs.parameters(each) if is_method else None
    return found


def half_finished(name, question):
    """Batches are saved in order, so a run that was killed holds the first ones."""
    path = STORED / f"{name}.ckpt"
    path.unlink(missing_ok=True)
    answer = programs.digest(question(checkpoint=path, threads=1))
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as database:
        (batches,) = database.execute("SELECT count(*) FROM batch").fetchone()
        database.execute("DELETE FROM batch WHERE rowid > ?", [batches - max(1, batches // 4)])
        database.execute("VACUUM")
    return answer


def main():
    files = {}
    questions = sorted(programs.CHECKPOINTED.items(), key=lambda item: "small" not in item[0])
    for suffix in ("csv", "json", "graphml", "dot"):
        programs.awkward_tree().write(STORED / f"tree.{suffix}")
        files[f"tree.{suffix}"] = programs.read_back(STORED / f"tree.{suffix}")
    record = {
        "signatures": signatures(),
        "flags": programs.flags(),
        "files": files,
        "outputs": {line: programs.command(line) for line in programs.EXACT_LINES},
        "shapes": {
            line: programs.output_shapes(line) for line in programs.EXACT_LINES + programs.SHAPED_LINES
        },
        "answers": {name: half_finished(name, each) for name, each in questions},
    }
    sections = (
        f'"{title}": {{\n' + ",\n".join(json.dumps({k: v})[1:-1] for k, v in section.items()) + "\n}"
        for title, section in record.items()
    )
    (STORED / "record.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")


if __name__ == "__main__":
    main()
