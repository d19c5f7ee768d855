"""The headline figures of exact counts, in under three minutes: python -m benchmarks.headline [--seeds 1]."""

import argparse
import os
import statistics

# Before NumPy loads, so that BLAS takes one thread on both sides of every ratio.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["CHROMATREE_WARM"] = "1"

from benchmarks import counting
from benchmarks.harness import Workload, ratio_text, seconds_text, table

GROUPS = {
    "small": counting.grids((6, 2)),
    "sparse": [*counting.grids((20, 2), (12, 3)), Workload("radio", (400, 2)), Workload("rings", (6, 24, 3))],
    "digraphs": counting.digraphs((100, 8, 3), (100, 99, 3), (300, 30, 2)),
}
PARTS = (*GROUPS, "threads", "cluster")


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.headline", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; default all")
    parser.add_argument("--seeds", default="1", help="default 1; threads and the cluster take only the first")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {min(unknown)}; choose from {', '.join(PARTS)}")
    parts, seeds = arguments.parts or PARTS, tuple(map(int, arguments.seeds.split(",")))

    counting.load_kernels()
    for name in filter(parts.__contains__, GROUPS):
        header = ["workload", "FLINT", "chromatree", "ratio"]
        table(f"Whole spectra, one thread: {name}", header, _rows(GROUPS[name], seeds))
    if "threads" in parts:
        row = counting.two_threads(Workload("grid", (18, 3)), seeds[0], repeats=5)
        table("Two threads", ["workload", "1 thread", "2 threads", "speed-up"], [row])
    if "cluster" in parts:
        from benchmarks import cluster

        cluster.report(cluster.LONG, seeds[0], rounds=1)


def _rows(workloads, seeds):
    means = []
    for workload in workloads:
        theirs, ours = zip(*(counting.race(workload, seed) for seed in seeds), strict=True)
        ratios = [slow / fast for slow, fast in zip(theirs, ours, strict=True)]
        means.append(statistics.geometric_mean(ratios))
        yield workload, seconds_text(theirs), seconds_text(ours), ratio_text(ratios)
    if len(means) > 1:
        yield "geometric mean", "", "", ratio_text(means)


if __name__ == "__main__":
    main()
