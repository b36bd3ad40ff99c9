"""The share of the time that real workers are busy, when evaluations take about 0.1 s.

    python comparisons/speed/asynchronous_workers.py [threads] [processes] [dask] [elastic]

Evaluations sleep for log-normal times whose deviation equals their mean. The share counts the
whole call, with its start and the wait for the last evaluation. `elastic` checks instead that the
budget stays exact on a Dask cluster that starts empty, grows, loses a worker and shrinks.
"""

import contextlib
import os
import signal
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from asynchronous_methods import Valley
from clock import SIGMA

import lsgo_adapters as lsgo

WORKERS, DASK_THREADS, BUDGET_A_WORKER, SECONDS = 32, 4, 250, 0.1
PROBLEM = Valley(100)


def slow(x, axes):
    time.sleep(SECONDS * np.random.default_rng().lognormal(-(SIGMA**2) / 2, SIGMA))
    return (((x - 1) @ axes) ** 2).sum()


def run(workers, budget):
    """The result, the seconds of the call, and those of each evaluation."""
    with tempfile.TemporaryDirectory() as folder:
        log, began = Path(folder, "log.csv"), time.perf_counter()
        result = lsgo.minimize(
            *(slow, PROBLEM.bounds, "auto", budget, 1),
            args=(PROBLEM.axes,),
            workers=workers,
            asynchronous=True,
            log=log,
        )
        seconds = time.perf_counter() - began
        return result, seconds, np.loadtxt(log, delimiter=",", skiprows=1, usecols=-1)


def report(name, workers, count=WORKERS):
    result, seconds, each = run(workers, BUDGET_A_WORKER * count)
    share = each.sum() / (count * seconds)
    print(f"{name}: busy {share:.0%} of {seconds:.0f} s, error {result.fun:.2g}", flush=True)


@contextlib.contextmanager
def cluster_of(count):
    from distributed import Client, LocalCluster

    here = {"host": "127.0.0.1", "dashboard_address": None}
    here["worker_dashboard_address"] = "127.0.0.1:0"
    here["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        LocalCluster(n_workers=count, threads_per_worker=DASK_THREADS, **here) as cluster,
        Client(cluster) as client,
    ):
        yield client


def upset(client):
    for count in (1, 3):
        time.sleep(2)
        client.cluster.scale(count)
        client.wait_for_workers(count)
    time.sleep(6)
    os.kill(next(iter(client.run(os.getpid).values())), signal.SIGKILL)
    time.sleep(4)
    client.cluster.scale(1)


if __name__ == "__main__":
    kinds = sys.argv[1:] or ["threads", "processes", "dask", "elastic"]
    lsgo.minimize(PROBLEM, PROBLEM.bounds, budget=8000, seed=1, asynchronous=WORKERS)  # Compiles.
    if "threads" in kinds:
        with ThreadPoolExecutor(WORKERS) as pool:
            report(f"{WORKERS} threads", pool)
    if "processes" in kinds:
        report(f"{WORKERS} processes", WORKERS)
    if "dask" in kinds:
        with cluster_of(2) as client:
            run(client, budget=2 * WORKERS)  # The workers import and compile.
            report(f"Dask, two processes of {DASK_THREADS} threads", client, 2 * DASK_THREADS)
    if "elastic" in kinds:
        with cluster_of(0) as client:
            (thread := threading.Thread(target=upset, args=(client,))).start()
            result, seconds, each = run(client, budget=1200)
            thread.join()
        print(
            f"Elastic: {len(each):,} rows in {seconds:.0f} s, error {result.fun:.2g}.",
            result.message,
        )
