"""Kill runs at random moments, and check that each resumes to the same result and leaves nothing.

    python comparisons/speed/kills.py [KILLS] [--asynchronous]

The objective is a program that hangs in one part of the box and crashes in another, on two workers
with a timeout. A run is started again after each kill until it ends, and then the next seed begins.
The reference is the same function in Python, with NaN for the failures. Checkpoints are written
every 20 ms, so that kills meet writes too. It needs a POSIX system and awk.

With `--asynchronous`, runs have four workers and a log, and checkpoints are written every second.
The log must then end with each evaluation once, and a row that was in it at a kill must stay.
The program keeps a journal, which shows that a kill repeats at most the four that were running.
"""

import collections
import contextlib
import itertools
import multiprocessing
import os
import random
import signal
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import lsgo_adapters as lsgo
from lsgo_adapters._running import checkpoint

SIMULATOR = """
NR == 1 && $1 > 0.85 { system("(sleep 600 &); sleep 600") }
NR == 2 && $1 > 0.85 { exit 1 }
{ sum += $1 * $1 }
END { printf "%.17g\\n", sum >> "journal"; close("journal") }
END { system("sleep 0.05"); printf "%.17g\\n", sum }
"""
CALL = {"bounds": [(-1, 1)] * 3, "method": "shade", "budget": 50, "options": {"pop_size": 10}}
TIMEOUT = 1.5
LONGEST_LIFE = 2.5
IS_ASYNCHRONOUS, WORKERS = "--asynchronous" in sys.argv, 4
ASYNCHRONOUS_CALL = {"bounds": CALL["bounds"], "budget": 300, "asynchronous": True}
WAYS = {
    "SIGKILL to the run": (os.kill, signal.SIGKILL),
    "SIGKILL to its process group": (os.killpg, signal.SIGKILL),
    "SIGTERM to the run": (os.kill, signal.SIGTERM),
    "SIGTERM to its process group": (os.killpg, signal.SIGTERM),
}


def run(folder: Path, seed: int) -> lsgo.Result:
    program = lsgo.Program(["awk", SIMULATOR])
    path = folder / f"{seed}.checkpoint"
    if IS_ASYNCHRONOUS:
        files = {"checkpoint": path, "log": folder / f"{seed}.csv"}
        more = {"seed": seed, "workers": WORKERS, "timeout": TIMEOUT}
        return lsgo.minimize(program, **ASYNCHRONOUS_CALL, **more, **files)
    return lsgo.minimize(program, **CALL, seed=seed, workers=2, timeout=TIMEOUT, checkpoint=path)


def job(folder: Path, seed: int) -> None:
    os.setsid()
    os.chdir(folder)
    tempfile.tempdir = str(folder)
    checkpoint._SECONDS_BETWEEN_WRITES, checkpoint._MOST_TIME_WRITING = (
        1 if IS_ASYNCHRONOUS else 0.02,
        1,
    )
    run(folder, seed)


def is_as_expected(result: lsgo.Result, seed: int) -> bool:
    hung = []

    def simulate(x: np.ndarray) -> float:
        hung.append(x[0] > 0.85)
        return np.nan if max(x[:2]) > 0.85 else sum(x * x)

    expected = lsgo.minimize(simulate, **CALL, seed=seed)
    count = f" {sum(hung)} evaluation" if any(hung) else "is spent."
    return (
        np.array_equal(result.x, expected.x)
        and np.array_equal(result.history, expected.history)
        and count in result.message
    )


def whole_rows(log: Path) -> list[str]:
    lines = log.read_text().splitlines(keepends=True)[1:] if log.exists() else []
    return [line for line in lines if line.endswith("\n")]


def has_lost_nothing(
    result: lsgo.Result, folder: Path, seed: int, earlier: list[list[str]]
) -> bool:
    """`earlier` has the log's rows at each kill."""
    rows, journal = whole_rows(folder / f"{seed}.csv"), folder / "journal"
    table = np.genfromtxt(rows, delimiter=",")
    begun = len(journal.read_text().splitlines())
    journal.unlink()
    return (
        table[:, 0].tolist() == [*range(1, ASYNCHRONOUS_CALL["budget"] + 1)]
        and (result.nfev, result.fun) == (len(rows), np.nanmin(table[:, 4]))
        and all(rows[: len(then)] == then for then in earlier)
        and begun <= len(rows) + WORKERS * len(earlier)
        and "out of turn" not in result.message
    )


def left_in(folder: Path) -> list[psutil.Process]:
    """The processes that still work in the folder after ten seconds."""
    for _ in range(40):
        time.sleep(0.25)
        found = [each for each in psutil.process_iter(["cwd"]) if each.info["cwd"] == str(folder)]
        if not found:
            break
    return found


def main(wanted: int, folder: Path) -> bool:
    rng, kills = random.Random(1), collections.Counter()
    lsgo.minimize(np.sum, **CALL)  # Load the kernels once, for all the forks.
    lsgo.minimize(np.sum, CALL["bounds"], budget=3000, asynchronous=WORKERS)
    left = different = 0
    for seed in itertools.count():
        earlier = []
        while True:
            process = multiprocessing.get_context("fork").Process(target=job, args=(folder, seed))
            process.start()
            way = rng.choice(list(WAYS))
            time.sleep(rng.uniform(0, LONGEST_LIFE))
            if kills.total() < wanted and process.is_alive():
                with contextlib.suppress(ProcessLookupError):
                    WAYS[way][0](process.pid, WAYS[way][1])
            process.join()
            for survivor in left_in(folder):
                left += 1
                survivor.kill()
            if process.exitcode == 0:
                break
            if process.exitcode not in (-signal.SIGKILL, -signal.SIGTERM, 143):
                raise RuntimeError(f"A run ended with status {process.exitcode}.")
            kills[way] += 1
            earlier.append(whole_rows(folder / f"{seed}.csv"))
        if IS_ASYNCHRONOUS:
            different += not has_lost_nothing(run(folder, seed), folder, seed, earlier)
        else:
            different += not is_as_expected(run(folder, seed), seed)
        if kills.total() >= wanted:
            break
    for way, count in sorted(kills.items()):
        print(f"{count:4} times {way}")
    print(f"{seed + 1} runs, {different} that went wrong; {left} processes were left.")
    return not (different or left)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        wanted = next(map(int, filter(str.isdigit, sys.argv[1:])), 100)
        sys.exit(not main(wanted, Path(name).resolve()))
