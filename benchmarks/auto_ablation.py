"""What `auto` loses without each of its main parts, on generated instances.

python benchmarks/auto_ablation.py
"""

import argparse
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np

import lsgo_adapters as lsgo
from lsgo_adapters._algorithms.auto import method, structure
from lsgo_adapters._algorithms.auto.equipment import equip
from lsgo_adapters._algorithms.auto.part import Part
from lsgo_adapters._algorithms.auto.schedule import shares
from lsgo_adapters.benchmarks import generated

FUNCTIONS = (2, 3, 5, 8, 11, 15)
SOLVED = 1e-8


def without_arms(word):
    def equip_less(*arguments):
        part = equip(*arguments)
        arms = [arm for arm in part.local if word not in arm.name]
        return Part(part.name, part.variables, arms, part.explorer)

    return [patch.object(method, "equip", equip_less)]


def without_shares(*names):
    def fewer_shares(*arguments):
        kept = {name: share for name, share in shares(*arguments).items() if name not in names}
        return {name: share / sum(kept.values()) for name, share in kept.items()}

    return [patch.object(method, "shares", fewer_shares)]


VARIANTS = {
    "`auto`": [],
    "no structure": [patch.object(structure, "_SHARE", 0)],
    "no principal axes": without_arms("principal"),
    "no hops": without_arms("hop"),
    "no L-BFGS-B in the parts": without_arms("l-bfgs-b"),
    "no CMA-ES": without_shares("whole", "part"),
    "no restarts": without_shares("restart"),
}


def error(k, dimension, budget, seed):
    problem = generated(k, dimension, seed)
    result = lsgo.minimize(
        problem, problem.bounds, budget=budget, seed=seed, vectorized=True, target=SOLVED
    )
    return result.fun if result.fun > SOLVED else 0.0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dimension", type=int, default=400)
    parser.add_argument("--budget", type=float, default=3e5)
    parser.add_argument("--runs", type=int, default=3)
    asked = parser.parse_args()
    print("| | " + " | ".join(f"F{k}" for k in FUNCTIONS) + " |")
    print("|---" * (len(FUNCTIONS) + 1) + "|")
    for name, patches in VARIANTS.items():
        with ExitStack() as stack:
            for change in patches:
                stack.enter_context(change)
            seeds = range(11, 11 + asked.runs)
            medians = [
                np.median([error(k, asked.dimension, asked.budget, seed) for seed in seeds])
                for k in FUNCTIONS
            ]
        print(f"| {name} | " + " | ".join(f"{value:.2g}" for value in medians) + " |", flush=True)


if __name__ == "__main__":
    main()
