"""Records a method's seeded runs, for its revision in the registry.

python tests/release/pins.py METHOD [METHOD ...]

A method that fits a model to its own points magnifies round-off even in a replay. So each tape is
replayed with other processors' rounding, and is cut off where a difference begins to grow.
"""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[1])

import numpy as np
from release import problems
from release.tape import TOLERANCE, OtherPoint, Player, Recorder, TapeEnds

import lsgo_adapters as lsgo
from lsgo_adapters._algorithms.registry import lookup

FOLDER = Path(__file__).with_name("trajectories")
BUDGETS = {"plain": 1000, "noisy": 1500, "large": 3000}
OTHER_PROCESSORS = [
    {"OPENBLAS_CORETYPE": "Nehalem", "NUMBA_CPU_NAME": "generic"},
    {"OPENBLAS_CORETYPE": "Sandybridge"},
    {},
]


def kinds(method):
    """Some methods search in other ways under noise, or with many variables."""
    return list(BUDGETS) if method in ("auto", "trust-region") else ["plain"]


def path_of(method, kind="plain"):
    suffix = "" if kind == "plain" else f".{kind}"
    return FOLDER / f"{method}.{lookup(method).revision}{suffix}.npy"


def run(f, method, kind="plain", options=None):
    settings = {"budget": BUDGETS[kind], "seed": problems.SEED, "options": options}
    with contextlib.suppress(TapeEnds):
        lsgo.minimize(f, method=method, **settings, **problems.arguments(kind))


def record(method):
    for earlier in FOLDER.glob(f"{method}.*.npy"):
        earlier.unlink()
    for kind in kinds(method):
        run(recorder := Recorder(problems.function(kind)), method, kind)
        path_of(method, kind).write_bytes(recorder.tape())


def trim(*methods):
    """Keep as much of each tape as this process follows to a hundredth of the tolerance."""
    for method in methods:
        for kind in kinds(method):
            tape = Player(path_of(method, kind).read_bytes(), tolerance=TOLERANCE / 100)
            try:
                run(tape, method, kind)
            except OtherPoint:
                np.save(path_of(method, kind), tape.rows[: tape.count - 1])


def pin(*methods):
    for method in methods:
        record(method)
    usual = {name: value for name, value in os.environ.items() if name != "OPENBLAS_CORETYPE"}
    for settings in OTHER_PROCESSORS:
        code = f"from release import pins; pins.trim(*{methods!r})"
        command = [sys.executable, "-c", code]
        subprocess.run(command, cwd=FOLDER.parents[1], env=usual | settings, check=True)
    for method in methods:
        for kind in kinds(method):
            path = path_of(method, kind)
            print(f"{path.name} pins {len(np.load(path))} of {BUDGETS[kind]} evaluations.")


if __name__ == "__main__":
    if not sys.argv[1:] or not set(sys.argv[1:]) <= set(lsgo.methods()):
        sys.exit(f"{__doc__}\nThe methods are {', '.join(lsgo.methods())}.")
    pin(*sys.argv[1:])
