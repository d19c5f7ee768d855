"""Timing, capped child processes and Markdown tables, shared by the suites."""

import math
import multiprocessing
import resource
import statistics
import time
from dataclasses import dataclass

import chromatree as ct
from benchmarks import workloads


@dataclass(frozen=True)
class Settings:
    """`full` runs larger workloads, with longer caps; otherwise a suite takes a few minutes at most."""

    seeds: tuple[int, ...]
    full: bool


@dataclass(frozen=True)
class Workload:
    """A family from workloads.py with its arguments, such as Workload("grid", (20, 2))."""

    family: str
    arguments: tuple[int, ...]

    def __str__(self):
        return f"{self.family}({', '.join(map(str, self.arguments))})"

    @property
    def directed(self):
        return self.family != "grid"

    def edges(self, seed):
        return getattr(workloads, self.family)(*self.arguments, seed=seed)

    def graph(self, seed):
        return ct.Graph(self.edges(seed), directed=self.directed)


def timed(function, repeats=1):
    """The least wall-clock time of some calls, and the answer."""
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        answer = function()
        best = min(best, time.perf_counter() - start)
    return best, answer


def capped(function, *arguments, seconds, gigabytes=8):
    """Call a module-level function in a fresh process: (answer, peak bytes), or None past either cap."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_run_capped, args=(sender, gigabytes, function, arguments))
    child.start()
    sender.close()
    try:
        result = receiver.recv() if receiver.poll(seconds) else None
    except EOFError:  # Native code that is refused memory aborts.
        result = None
    finally:
        child.kill()
        child.join()
    if isinstance(result, Exception):
        raise result
    return result


def _run_capped(sender, gigabytes, function, arguments):
    resource.setrlimit(resource.RLIMIT_AS, (int(gigabytes * 1e9),) * 2)
    try:
        sender.send((function(*arguments), _peak_bytes()))
    except MemoryError:
        sender.send(None)
    except Exception as error:
        sender.send(error)


def _peak_bytes():
    """From /proc, as getrusage would report the parent's peak where that is higher."""
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) * 1024 for line in status if line.startswith("VmHWM"))


def agree(ours, theirs, what):
    """Stop the run unless two answers are equal: a time means nothing beside a wrong answer."""
    if ours != theirs:
        raise AssertionError(f"The answers differ on {what}.")


def seconds_text(times):
    """The median of some times."""
    middle = statistics.median(times)
    return f"{middle:.3g} s" if middle >= 1 else f"{middle * 1e3:.3g} ms"


def ratio_text(ratios):
    """The geometric mean of some ratios, with their range."""
    mean, least, most = (
        f"{x:,.0f}" if x >= 10 else f"{x:.2g}"
        for x in (statistics.geometric_mean(ratios), min(ratios), max(ratios))
    )
    return f"{mean}×" if least == most else f"{mean}× ({least}–{most})"


def table(title, header, rows):
    """Print a Markdown table, each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
