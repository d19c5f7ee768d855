"""Runs the suites and prints their tables: python -m benchmarks [SUITE]... [--full] [--seeds 1,2,3]."""

import argparse
import importlib
import os

SUITES = (
    "counting",
    "search",
    "optima",
    "scale",
    "listing",
    "numeric",
    "questions",
    "constraints",
    "colors",
    "calibration",
    "reading",
    "startup",
    "cluster",
)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}; default all")
    parser.add_argument("--full", action="store_true", help="larger workloads, and longer caps")
    parser.add_argument("--seeds", help="default 1,2,3 with --full, and otherwise 1")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"unknown suite {min(unknown)}; choose from {', '.join(SUITES)}")
    seeds = tuple(map(int, (arguments.seeds or ("1,2,3" if arguments.full else "1")).split(",")))

    # Before NumPy loads, so that BLAS takes one thread on both sides of every ratio.
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # A first call then leaves its kernels compiled for those that are timed.
    os.environ["CHROMATREE_WARM"] = "1"
    from benchmarks.harness import Settings

    for suite in arguments.suites or SUITES:
        importlib.import_module(f"benchmarks.{suite}").run(Settings(seeds, arguments.full))


if __name__ == "__main__":
    main()
