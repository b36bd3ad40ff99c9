"""How many times sooner asynchronous workers reach a serial run's quality, on a simulated clock.

    python comparisons/speed/asynchronous.py [--dimension 300] [--workers 64] [--seeds 1 2]
    python comparisons/speed/asynchronous.py --times rising      # or falling, as the value improves
    python comparisons/speed/asynchronous.py --batches 1 64 256  # synchronous, with each batch_size

The serial run has 200 evaluations for each variable. The target is 1.5 times its error, or 1e-8,
and its time is that at which it first reached the target. The workers get four times its budget.
"""

import argparse
import statistics

from clock import TIMES, asynchronously, in_batches, serially, time_to

import lsgo_adapters as lsgo
from lsgo_adapters.benchmarks import generated

FUNCTIONS = (1, 4, 8, 12, 15)


def speed_up(number, seed, batch_size, given):
    problem, budget = generated(number, dimension=given.dimension), 200 * given.dimension
    serial = serially(problem, given.method, budget, seed, given.times)
    target = max(1.5 * serial[-1][1], 1e-8)
    times = TIMES[given.times](seed, serial[0][1], target)
    call = given.method, problem.bounds, 4 * budget, seed
    if batch_size is None:
        optimizer = lsgo.optimizer(*call, asynchronous=given.workers)
        trace = asynchronously(optimizer, problem, given.workers, times, target)
    else:
        optimizer = lsgo.optimizer(*call, options={"batch_size": batch_size})
        trace = in_batches(optimizer, problem, given.workers, times, target)
    # A run that misses the target is credited with the quality that it did reach.
    reached = max(target, trace[-1][1])
    ratio = time_to(serial, reached) / (time_to(trace, target) or trace[-1][0])
    missed = f" (missed: ends at {reached:.2g})" if reached > target else ""
    print(
        f"  F{number:<2} seed {seed}: {target:8.2g} {ratio:6.1f} times sooner{missed}", flush=True
    )
    return ratio


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--method", default="auto")
    parser.add_argument("--functions", type=int, nargs="+", default=FUNCTIONS)
    parser.add_argument("--dimension", type=int, default=300)
    parser.add_argument("--workers", type=int, default=64)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--times", choices=TIMES, default="random")
    parser.add_argument("--batches", type=int, nargs="+", default=[None])
    given = parser.parse_args()
    for size in given.batches:
        ratios = [speed_up(n, seed, size, given) for n in given.functions for seed in given.seeds]
        way = "asynchronous" if size is None else f"batch_size {size}"
        print(f"{way}: a geometric mean of {statistics.geometric_mean(ratios):.1f}")
