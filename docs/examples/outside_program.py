"""Tune an outside program under constraints, keep a log, and start a second run from the log."""

import csv
import sys
import tempfile
from collections import Counter
from pathlib import Path

import lsgo_adapters as lsgo

# A stand-in for your simulator: a can's metal, volume and shape. It sometimes crashes or hangs.
SIMULATOR = """
import os, sys, time
radius, height = map(float, sys.stdin)
with open(os.path.join(os.environ["LSGO_SCRATCH"], "mesh"), "w") as mesh:
    print(radius, height, file=mesh)  # No other evaluation writes to this folder.
if height < 0.5 * radius:
    sys.exit("the mesh folded")
if height > 8 * radius:
    time.sleep(3600)
print("solved")
print(6.2832 * radius * (radius + height), 3.1416 * radius**2 * height, height / radius)
"""

if __name__ == "__main__":
    simulator = lsgo.Program([sys.executable, "-S", "-c", SIMULATOR])
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "can.csv")
        # The second run asks for a slimmer can. What the first one paid for is still of use.
        for slenderness, earlier in ((">= 1", None), (">= 3", log)):
            result = lsgo.minimize(
                simulator,
                bounds={"radius": (1, 8), "height": (1, 16)},
                outputs={"metal": "min", "volume": ">= 330", "slenderness": slenderness},
                budget=60,
                seed=1,
                workers=4,
                timeout=1.5,
                log=log,
                evaluated=earlier,
            )
            numbers = dict(zip(result.names, result.x, strict=True)) | result.outputs
            print(", ".join(f"{name} {value:.2f}" for name, value in numbers.items()))
            print(f"  {result.message.splitlines()[0]}")
        with log.open() as file:
            print("The log:", dict(Counter(row["status"] for row in csv.DictReader(file))))
