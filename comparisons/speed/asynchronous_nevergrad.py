"""`auto` against nevergrad's asynchronous solvers, at equal times on a simulated clock.

    python comparisons/speed/asynchronous_nevergrad.py [--again]

All get 64 workers, the same kind of uneven times, and the budget that those workers can spend by
the last time. nevergrad's errors are kept in a file beside this one, as they take minutes.
"""

import json
import sys
import warnings
from pathlib import Path

import nevergrad as ng
import numpy as np
from asynchronous import FUNCTIONS
from clock import asynchronously, random_times

import lsgo_adapters as lsgo
from lsgo_adapters.benchmarks import generated

DIMENSION, WORKERS, SEED = 300, 64, 1
TIMES = (100, 200, 400)
"""In units of a mean evaluation."""
BUDGET = WORKERS * TIMES[-1]
RIVALS = ("NGOpt", "DiagonalCMA", "TwoPointsDE")
KEPT = Path(__file__).with_suffix(".json")


class Theirs:
    """A solver of nevergrad's, with our `ask_one` and `tell_one`."""

    def __init__(self, name, problem):
        low, high = np.transpose(problem.bounds)
        space = ng.p.Array(shape=(DIMENSION,), lower=low, upper=high)
        space.random_state = np.random.RandomState(SEED)
        self.solver = ng.optimizers.registry[name](space, budget=BUDGET, num_workers=WORKERS)
        self.out = {}

    def ask_one(self):
        if (ticket := self.solver.num_ask) >= BUDGET:
            return None
        self.out[ticket] = self.solver.ask()
        return ticket, self.out[ticket].value

    def tell_one(self, ticket, value):
        # The logarithm keeps the order, and keeps huge values under nevergrad's ceiling.
        self.solver.tell(self.out.pop(ticket), float(np.log1p(value)))


def errors(optimizer, problem):
    trace = asynchronously(optimizer, problem, WORKERS, random_times(SEED), until=TIMES[-1])
    return [float(min(value for time, value in trace if time <= end)) for end in TIMES]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    kept = json.loads(KEPT.read_text()) if KEPT.exists() and "--again" not in sys.argv else {}
    wins = np.zeros(len(TIMES), dtype=int)
    for number in FUNCTIONS:
        problem = generated(number, dimension=DIMENSION)
        ours = lsgo.optimizer("auto", problem.bounds, BUDGET, SEED, asynchronous=WORKERS)
        rows = {"auto": errors(ours, problem)}
        for name in RIVALS:
            if (key := f"nevergrad {ng.__version__} {name} F{number}") not in kept:
                kept[key] = errors(Theirs(name, problem), problem)
                KEPT.write_text(json.dumps(kept, indent=1) + "\n")
            rows[name] = kept[key]
        wins += np.argmin(list(rows.values()), axis=0) == 0
        for name, row in rows.items():
            print(f"F{number:<3}{name:12}", *(f"{error:9.2g}" for error in row), flush=True)
    print(f"At the times {TIMES}, auto is ahead of all three on {wins.tolist()} of five problems.")
