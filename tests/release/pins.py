"""Records a method's seeded run, for its revision in the registry.

python tests/release/pins.py METHOD [METHOD ...]
"""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[1])

from release.problems import BOUNDS, SEED
from release.tape import Recorder

import lsgo_adapters as lsgo
from lsgo_adapters._algorithms.registry import lookup

FOLDER = Path(__file__).with_name("trajectories")
BUDGET = 1000


def path_of(method):
    return FOLDER / f"{method}.{lookup(method).revision}.npy"


def run(f, method):
    lsgo.minimize(f, BOUNDS, method, BUDGET, SEED)


def pin(method):
    run(recorder := Recorder(), method)
    for earlier in FOLDER.glob(f"{method}.*.npy"):
        earlier.unlink()
    path_of(method).write_bytes(recorder.tape())
    print(f"Wrote {path_of(method)}")


if __name__ == "__main__":
    if not sys.argv[1:] or not set(sys.argv[1:]) <= set(lsgo.methods()):
        sys.exit(f"{__doc__}\nThe methods are {', '.join(lsgo.methods())}.")
    for name in sys.argv[1:]:
        pin(name)
