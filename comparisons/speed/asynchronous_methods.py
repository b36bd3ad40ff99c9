"""What each method gains from workers, and what `batch_size` does to a short, dense run.

    python comparisons/speed/asynchronous_methods.py [METHOD ...]
    python comparisons/speed/asynchronous_methods.py --batch-size

The problem is a rotated valley with a condition of 100, and the clock is simulated.
"""

import statistics
import sys

import numpy as np
from clock import asynchronously, in_batches, random_times, serially, time_to

import lsgo_adapters as lsgo

SEEDS = (1, 2, 3)


class Valley:
    def __init__(self, dimension):
        self.bounds = [(-5, 4)] * dimension
        turn = np.linalg.qr(np.random.default_rng(0).standard_normal((dimension, dimension)))[0]
        self.axes = turn * np.logspace(0, 1, dimension)

    def __call__(self, x):
        return (((x - 1) @ self.axes) ** 2).sum(axis=-1)


def gains(method, seed, workers=16, budget=4000):
    """How many times sooner it has a serial run's quality: in batches, and asynchronously."""
    problem = Valley(40)
    serial = serially(problem, method, budget, seed)
    target, call = max(1.5 * serial[-1][1], 1e-8), (method, problem.bounds, 2 * budget, seed)
    steady = lsgo.optimizer(*call, asynchronous=workers)
    traces = [
        in_batches(lsgo.optimizer(*call), problem, workers, random_times(seed), target),
        asynchronously(steady, problem, workers, random_times(seed), target),
    ]
    # A run that misses the target is credited with the quality that it did reach.
    ratios = [
        time_to(serial, max(target, trace[-1][1])) / (time_to(trace, target) or trace[-1][0])
        for trace in traces
    ]
    return *ratios, steady.result().details.get("spare_points", 0) / steady.result().nfev


def short_run(seed, budget, batch_size, is_even, workers=32):
    """The time and the error at the end. No `batch_size` stands for an asynchronous run."""
    problem, times = Valley(100), (lambda value: 1.0) if is_even else random_times(seed)
    call = "auto", problem.bounds, budget, seed
    if batch_size is None:
        optimizer = lsgo.optimizer(*call, asynchronous=workers)
        return asynchronously(optimizer, problem, workers, times)[-1]
    optimizer = lsgo.optimizer(*call, options={"batch_size": batch_size})
    return in_batches(optimizer, problem, workers, times)[-1]


def medians(rows):
    return [statistics.median(column) for column in zip(*rows, strict=True)]


if __name__ == "__main__" and sys.argv[1:] == ["--batch-size"]:
    for budget in (1500, 3000, 6000):
        for size in (1, 32, None):
            line = f"budget {budget:5}, {f'batch_size {size}' if size else 'asynchronous':14}"
            for is_even in (True, False):
                time, error = medians(short_run(seed, budget, size, is_even) for seed in SEEDS)
                line += (
                    f" | {'even' if is_even else 'uneven'}: time {time:5.0f}, error {error:7.2g}"
                )
            print(line, flush=True)
elif __name__ == "__main__":
    print(f"{'':15} batches  asynchronous  spare points")
    for method in sys.argv[1:] or lsgo.methods():
        batches, steady, spare = medians(gains(method, seed) for seed in SEEDS)
        print(f"{method:15} {batches:7.1f} {steady:13.1f} {spare:13.0%}", flush=True)
