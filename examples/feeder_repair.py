"""A line of the 33-bus feeder fails. Which radial configurations are within k switch operations?

Normally every line is closed and every tie is open. A tree has a fixed number of edges, so closing
t ties means opening t lines. The failed line is one of those, which leaves 2t - 1 operations.
Buses that no configuration can supply are left out.
"""

from pathlib import Path

import chromatree as ct


def configurations(feeder, ends, operations):
    failed = feeder.select({"source": ends[0], "target": ends[1]})
    ties = (None, (operations + 1) // 2)
    return ct.Trees(feeder, {"tie": ties}, root="1", forbid=failed, span="reachable")


def main():
    feeder = ct.read(Path(__file__).with_name("feeder.csv"), directed=False)
    for k in (1, 3, 5):
        print(f"Within {k}: {configurations(feeder, ('6', '7'), k).count()} configurations")
    for tree in sorted(configurations(feeder, ("6", "7"), 1), key=lambda tree: tree.ids):
        [tie] = (feeder.edges[edge] for edge in feeder.select({"color": "tie"}) if edge not in tree.omitted)
        print(f"Close {tie.source}-{tie.target}")
    print(f"Without 1-2, {len(configurations(feeder, ('1', '2'), 5).find().unreached)} buses are lost")


if __name__ == "__main__":
    main()
