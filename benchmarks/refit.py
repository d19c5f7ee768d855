"""Refits the `*_SECONDS` constants of every costs.py to this machine, which should be idle.

    python -m benchmarks.refit [--seeds 1,2] [--only TEXT] [--write]

Each trial gives a forecast and a time. A forecast is about linear in the constants, so nudging each one
shows its share s[i, j] of forecast i. If constant j is then scaled by exp(x[j]), the fit minimises

    Σ_i log²(forecast_i · (1 + Σ_j s[i, j] (exp(x[j]) − 1)) / time_i) + pull · Σ_j x[j]².

The pull holds near their present values the constants that the trials cannot tell apart.
"""

import argparse
import ast
import importlib
import math
import os
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

# Before NumPy loads, since the constants are for one thread.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from scipy.optimize import least_squares

import chromatree as ct
from benchmarks.harness import Workload
from benchmarks.workloads import planted_quota
from chromatree.runtime.control import Control

#: Small, so that a chooser seldom changes its mind.
NUDGE = 0.01
#: A constant is refitted only if it makes up this share of some forecast.
LEAST_SHARE = 0.05
#: A forecast that is off by more than this factor needs a better formula, and would only skew the fit.
MOST_ERROR = 10
#: A trial that takes longer, compiling included, is left out.
MOST_SECONDS = 120


@dataclass(frozen=True)
class Constant:
    module: str
    name: str
    value: float
    path: Path
    literal: ast.Constant

    def __str__(self):
        return f"{self.module.removeprefix('chromatree.').removesuffix('.costs')}.{self.name}"


def constants_in(package):
    """The floats that a costs.py under this folder assigns to a name that ends in _SECONDS, limits aside."""
    for path in sorted(package.rglob("costs.py")):
        module = ".".join(path.relative_to(package.parent).with_suffix("").parts)
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.Assign):
                sides = (getattr(side, "elts", [side]) for side in (node.targets[0], node.value))
                for target, literal in zip(*sides, strict=False):
                    name = getattr(target, "id", "")
                    if name.endswith("_SECONDS") and not name.lstrip("_").startswith(("MOST_", "LEAST_")):
                        if not isinstance(literal, ast.Constant) or type(literal.value) is not float:
                            sys.exit(f"{name} in {path} must be a float, written out.")
                        yield Constant(module, name, literal.value, path, literal)


@contextmanager
def set_to(values):
    """Give constants these values, also in the modules that imported them by name."""
    held = []
    for constant, value in values.items():
        old = getattr(importlib.import_module(constant.module), constant.name)
        for name, module in list(sys.modules.items()):
            if name.startswith("chromatree.") and vars(module).get(constant.name) is old:
                held.append((module, constant.name, old))
                setattr(module, constant.name, value)
    try:
        yield
    finally:
        for module, name, old in held:
            setattr(module, name, old)


def write(values):
    """Replace each literal, from the last back so that the places of the others hold."""
    for constant in sorted(values, key=lambda c: (c.literal.lineno, c.literal.col_offset), reverse=True):
        lines, at = constant.path.read_bytes().splitlines(keepends=True), constant.literal
        line, text = lines[at.lineno - 1], repr(values[constant]).encode()
        lines[at.lineno - 1] = line[: at.col_offset] + text + line[at.end_col_offset :]
        constant.path.write_bytes(b"".join(lines))


class _Heard(BaseException):
    """Ends a call once it has made the forecast that is wanted."""


class Trial:
    """One question by one method on one graph.

    A spectrum has a public forecast. For other questions it is the last forecast that the solver puts
    to `Control.admit`, against the time from then on.
    """

    def __init__(self, question, keywords, workload, seed):
        edges = workload.edges(seed)
        self.name = f"{question} {keywords['method']} {workload} seed {seed}"
        self._question, self._keywords = question, {**keywords, "threads": 1, "time_limit": MOST_SECONDS}
        quota = None if question == "spectrum" else planted_quota(edges, workload.directed, seed)
        self._trees = ct.Trees(workload.graph(seed), quota, root=0)
        self._forecasts = 0

    def seconds(self, repeats):
        """The least processor time, after a first run that compiles. None if nothing was forecast."""
        times = []
        for _ in range(1 + repeats):
            start, heard = time.process_time(), self._ask()
            if self._question != "spectrum":
                if not heard:
                    return None
                self._forecasts, start = len(heard), heard[-1][1]
            times.append(time.process_time() - start)
        return min(times[1:])

    def forecast(self):
        if self._question == "spectrum":
            return self._trees.forecast(**self._keywords).seconds
        heard = self._ask(stop=self._forecasts)
        return heard[-1][0] if heard else math.nan

    def _ask(self, stop=None):
        """Each forecast that the call makes, with its moment."""
        heard = []

        def admit(control, seconds, memory, ways_out):
            if seconds > 0:
                heard.append((seconds, time.process_time()))
                if len(heard) == stop:
                    raise _Heard

        with mock.patch.object(Control, "admit", admit), suppress(_Heard):
            getattr(self._trees, self._question)(**self._keywords)
        return heard


def _on(question, method, *graphs, **keywords):
    workloads = (Workload(family, tuple(arguments)) for family, *arguments in graphs)
    return [(question, {"method": method, **keywords}, workload) for workload in workloads]


_SPARSE = ("grid", 20, 2), ("grid", 10, 3), ("radio", 400, 2), ("random_digraph", 300, 3, 2)
_DENSE = ("random_digraph", 200, 30, 2), ("random_digraph", 60, 20, 3)
#: Search and sampling have none, since they forecast single steps and not the rest of a call.
TRIALS = (
    *_on("spectrum", "krylov", *_SPARSE, ("grid", 40, 2)),
    *_on("spectrum", "sparse", *_SPARSE, ("grid", 70, 1)),
    *_on("spectrum", "dense", *_DENSE, ("grid", 14, 2)),
    *_on("spectrum", "flint", ("grid", 10, 2), ("random_digraph", 30, 5, 3), ("grid", 20, 1)),
    *_on("spectrum", "sweep", ("grid", 5, 3), ("grid", 6, 2), ("rings", 2, 300, 3)),
    *_on("spectrum", "auto", ("rings", 40, 12, 3), ("rings", 300, 8, 2), ("rings", 12, 12, 4)),
    *_on("spectrum", "listing", ("grid", 4, 6), ("random_digraph", 13, 3, 8)),
    *_on("spectrum", "monomials", ("grid", 14, 2), ("grid", 8, 3), ("radio", 200, 2)),
    *_on("marginals", "exact", *_SPARSE, *_DENSE, ("rings", 20, 12, 3), ("grid", 5, 2), exact=True),
    *_on("marginals", "fourier", ("grid", 60, 3), ("radio", 900, 3)),
    *_on("estimate", "fourier", ("grid", 100, 3), ("radio", 900, 3), ("random_digraph", 500, 3, 3)),
    *_on("estimate", "factors", ("rings", 100, 12, 3), ("rings", 30, 12, 4)),
)


def shares_of(trial, forecast, constants):
    """Each constant's share of the forecast. A module that plays no role is ruled out at one stroke."""

    def share(some):
        with set_to({constant: constant.value * (1 + NUDGE) for constant in some}):
            found = (trial.forecast() / forecast - 1) / NUDGE
        return found if 0 < found < 1.5 else 0.0  # Outside that, the nudge changed a choice.

    modules = {constant.module for constant in constants}
    used = {module for module in modules if share([c for c in constants if c.module == module])}
    shares = np.array([share([c]) if c.module in used else 0.0 for c in constants])
    return shares / max(1.0, shares.sum())


def fit(ratios, shares, pull):
    """What to multiply each constant by, given each trial's forecast / time."""

    def residuals(x):
        scales = np.maximum(1 + shares @ np.expm1(x), 1e-9)
        return np.concatenate([np.log(ratios * scales), math.sqrt(pull) * x])

    return np.exp(least_squares(residuals, np.zeros(shares.shape[1])).x)


def _spread(ratios):
    middle = math.exp(np.nanmean(np.log(ratios)))
    return f"{np.nanmin(ratios):.2f} to {np.nanmax(ratios):.2f}, geometric mean {middle:.2f}"


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.refit", description=__doc__.split("\n")[0])
    parser.add_argument("--seeds", default="1,2", help="default 1,2")
    parser.add_argument("--only", default="", metavar="TEXT", help="only trials such as 'spectrum flint'")
    parser.add_argument("--repeats", type=int, default=2, help="timed runs of each trial; default 2")
    parser.add_argument("--pull", type=float, default=0.2, help="toward the present values; default 0.2")
    parser.add_argument("--write", action="store_true", help="put the new values into the source")
    arguments = parser.parse_args()
    if arguments.repeats < 1 or arguments.pull <= 0:
        parser.error("--repeats and --pull must be above 0")

    constants = list(constants_in(Path(ct.__file__).parent))
    every = (Trial(*row, int(seed)) for row in TRIALS for seed in arguments.seeds.split(","))
    trials, times, before, shares = [], [], [], []
    for trial in (trial for trial in every if arguments.only in trial.name):
        try:
            seconds = trial.seconds(arguments.repeats)
        except ct.ChromatreeError as error:
            print(f"{trial.name}: left out. {error}")
            continue
        if not seconds or not (forecast := trial.forecast()) > 0:
            print(f"{trial.name}: left out, as it makes no forecast.")
            continue
        print(f"{trial.name}: took {seconds:.3g} s, forecast {forecast:.3g} s", flush=True)
        if not 1 / MOST_ERROR < forecast / seconds < MOST_ERROR:
            print(f"{trial.name}: left out, as it is off by more than {MOST_ERROR} times.")
            continue
        trials.append(trial)
        times.append(seconds)
        before.append(forecast / seconds)
        shares.append(shares_of(trial, forecast, constants))
    if not trials:
        parser.error(f"no trial with a usable forecast matches {arguments.only!r}")

    informed = np.max(shares, axis=0, initial=0) >= LEAST_SHARE
    fitted = [constant for constant, keep in zip(constants, informed, strict=True) if keep]
    scales = fit(np.array(before), np.array(shares)[:, informed], arguments.pull) if fitted else []
    values = {c: float(f"{c.value * scale:.3g}") for c, scale in zip(fitted, scales, strict=True)}
    with set_to(values):
        after = [trial.forecast() / seconds for trial, seconds in zip(trials, times, strict=True)]

    print("\n| constant | old | new |\n|---|---|---|")
    for constant, value in values.items():
        print(f"| {constant} | {constant.value:.3g} | {value:.3g} |")
    print(f"\nforecast / truth before: {_spread(before)}\nforecast / truth after:  {_spread(after)}")
    print("No trial informs:", ", ".join(str(c) for c in constants if c not in values) or "none")
    if arguments.write:
        write(values)
    print("The new values are written." if arguments.write else "Nothing was written. --write does that.")


if __name__ == "__main__":
    main()
