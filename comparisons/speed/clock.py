"""Workers on a simulated clock. A trace lists the time and the value of each improvement."""

import heapq
import math

import numpy as np

import lsgo_adapters as lsgo

SIGMA = math.sqrt(math.log(2))
"""Of the logarithm of times whose standard deviation equals their mean."""


def random_times(seed, first=None, last=None):
    """Log-normal with a mean of 1."""
    rng = np.random.default_rng([seed, 1])
    return lambda value: rng.lognormal(-(SIGMA**2) / 2, SIGMA)


def trend(factor):
    """Times that change by this factor as the value's logarithm falls from `first` to `last`."""

    def times(seed, first, last):
        random, span = random_times(seed), math.log(first / last)

        def duration(value):
            way = math.log(first / min(max(value, last), first)) / span
            return random(value) * factor**way

        return duration

    return times


TIMES = {"random": random_times, "rising": trend(10), "falling": trend(0.1)}


def asynchronously(optimizer, f, workers, duration, target=-math.inf, until=math.inf):
    """`optimizer` has `ask_one` and `tell_one`. The trace ends with the time of the run's end."""
    now, best, running, trace = 0.0, math.inf, [], []
    while best > target:
        while len(running) < workers and (job := optimizer.ask_one()) is not None:
            value = f(job[1])
            heapq.heappush(running, (now + duration(value), job[0], value))
        if not running or running[0][0] > until:
            break
        now, ticket, value = heapq.heappop(running)
        optimizer.tell_one(ticket, value)
        if value < best:
            trace.append((now, best := value))
    return [*trace, (now, best)]


def in_batches(optimizer, f, workers, duration, target=-math.inf):
    """Each point goes to the first free worker, and a batch waits for the one before."""
    now, best, trace = 0.0, math.inf, []
    while not optimizer.done and best > target:
        values, free_at, ends = f(optimizer.ask()), [now] * workers, []
        optimizer.tell(values)
        for value in values.tolist():
            ends.append((free_at[0] + duration(value), value))
            heapq.heapreplace(free_at, ends[-1][0])
        for now, value in sorted(ends):
            if value < best:
                trace.append((now, best := value))
    return [*trace, (now, best)]


def serially(problem, method, budget, seed, times="random"):
    """The trace of one worker."""
    batches = []

    def f(points):
        batches.append(problem(points))
        return batches[-1]

    lsgo.minimize(f, problem.bounds, method, budget, seed, vectorized=True)
    values = np.concatenate(batches)
    duration = TIMES[times](seed, values[0], max(1.5 * values.min(), 1e-8))
    clock = np.cumsum([duration(value) for value in values.tolist()])
    rows = np.flatnonzero(np.diff(np.minimum.accumulate(values), prepend=math.inf))
    return [
        *zip(clock[rows].tolist(), values[rows].tolist(), strict=True),
        (clock[-1], values.min()),
    ]


def time_to(trace, target):
    return next((time for time, value in trace if value <= target), None)
