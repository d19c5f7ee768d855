"""Two Dask workers against two threads, and the share of a count that no worker can take."""

import time

import dask
from distributed import Client, LocalCluster

import chromatree as ct
from benchmarks.harness import Workload, agree, seconds_text, table, timed

LONG, SHORT = Workload("grid", (31, 3)), Workload("grid", (14, 3))
#: An idle cluster is watched for so many seconds, to learn what its heartbeats cost.
_IDLE_SECONDS = 5
#: Dask's profiler and monitors take a twentieth of a processor, job or no job, which would drown the share.
_QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
}


def run(settings):
    report(LONG if settings.full else SHORT, settings.seeds[0], 2 if settings.full else 1)


def report(workload, seed, rounds):
    """The two sides take turns, and each keeps its best round."""
    trees, warm_up = ct.Trees(workload.graph(seed), root=0), ct.Trees(SHORT.graph(seed))
    warm_up.spectrum()
    on_threads, on_workers = [], []
    for _ in range(rounds):
        seconds, expected = timed(lambda: trees.spectrum(threads=2))
        on_threads.append(seconds)
        *figures, answer = _on_a_cluster(trees, warm_up)
        on_workers.append(figures)
        agree(answer, expected, workload)
    threads, (workers, serial, idle, parallel) = min(on_threads), min(on_workers)
    share = (serial - idle) / (serial - idle + parallel)
    row = {
        "workload": workload,
        "2 threads": seconds_text([threads]),
        "2 workers": seconds_text([workers]),
        "workers / threads": f"{workers / threads:.2f}",
        "serial work": seconds_text([serial - idle]),
        "serial share": f"{share:.2%}",
        "with idle heartbeats": f"{serial / (serial + parallel):.2%}",
        "100 workers, projected": f"{1 / (share + (1 - share) / 100):.0f}× one worker",
    }
    table("Dask on loopback", list(row), [row.values()])


def _on_a_cluster(trees, warm_up):
    """The time; the processor time of the client and the scheduler; what they would have spent of it with no
    job, which a larger cluster does not wait for; that of the workers; and the answer.
    """
    layout = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with dask.config.set(_QUIET), LocalCluster(**layout) as cluster, Client(cluster) as client:
        warm_up.spectrum(executor=client)
        time.sleep(1)
        here = time.process_time()
        time.sleep(_IDLE_SECONDS)
        idling = (time.process_time() - here) / _IDLE_SECONDS
        there, here = sum(client.run(time.process_time).values()), time.process_time()
        seconds, answer = timed(lambda: trees.spectrum(executor=client))
        serial, parallel = time.process_time() - here, sum(client.run(time.process_time).values()) - there
    return seconds, serial, idling * seconds, parallel, answer
