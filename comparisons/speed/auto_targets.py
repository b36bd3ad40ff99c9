"""`auto` against a specialist on each of four kinds of problem.

    python comparisons/speed/auto_targets.py [descents] [short] [maxima] [long] [--rows]

`--rows` prints every problem's errors too. `--peers FILE` keeps SciPy's results there, which saves
about two minutes the next time. `long` reads the stored study of applications.
"""

import argparse
import json
import zlib
from pathlib import Path
from typing import NamedTuple

import auto_half_budget
import numpy as np
import scipy.optimize
from auto_problems import HELD_BACK, MAXIMA, SMOOTH

import lsgo_adapters as lsgo

SEEDS = (1, 2, 3)
SOLVED = 1e-8
"""The share of the start's error under which a problem is solved, and all errors are alike."""


class Case(NamedTuple):
    """A problem in the box [-5, 5]. Errors are true ones, as shares of the start's."""

    family: str
    dimension: int
    kind: str = "smooth"

    def build(self, seed):
        """The objective as a solver sees it, the start, and the error of a point."""
        rng = np.random.default_rng([zlib.crc32(self.family.encode()), self.dimension])
        true, start = (SMOOTH | MAXIMA)[self.family](self.dimension, rng)
        first, noise = true(start), np.random.default_rng(seed)

        def seen(points):
            values = true(points)
            if self.kind == "noisy":
                relative, absolute = noise.standard_normal((2, len(values)))
                return values * (1 + 1e-3 * relative) + 1e-6 * first * absolute
            if self.kind == "rounded":
                return np.array([float(f"{value + first / 100:.5g}") for value in values])
            return values + first / 10 * (self.kind == "raised")

        return seen, start, lambda x: max(float(true(x) / first), 0.0)

    def ours(self, per_variable, method="auto", seeds=SEEDS):
        errors = []
        for seed in seeds:
            f, start, error = self.build(seed)
            bounds, budget = [(-5, 5)] * self.dimension, per_variable * self.dimension
            result = lsgo.minimize(f, bounds, method, budget, seed, x0=start, vectorized=True)
            errors.append(error(result.x))
        return float(np.median(errors))

    def scipys(self, per_variable, method, **options):
        """One run, as neither solver draws random numbers. Its best point within the budget."""
        (f, start, error), seen = self.build(SEEDS[0]), []

        def counted(x):
            if len(seen) == per_variable * self.dimension:
                raise InterruptedError
            seen.append((f(x[None]).item(), x.copy()))
            return seen[-1][0]

        try:
            bounds = [(-5, 5)] * self.dimension
            scipy.optimize.minimize(counted, start, method=method, bounds=bounds, options=options)
        except InterruptedError:
            pass
        return error(min(seen, key=lambda pair: pair[0])[1])


DESCENTS = [Case(family, dimension) for family in SMOOTH for dimension in (25, 64, 120)]
SHORT = [
    Case(family, sizes[(place + shift) % 3], kind)
    for shift, kind in enumerate(["smooth", "noisy", "rounded"])
    for place, family in enumerate(SMOOTH)
    for sizes in [(4, 6, 10), (14, 20, 30)]
]
LARGEST = [
    Case(family, dimension, kind)
    for family in MAXIMA
    for dimension, kind in [(20, "plain"), (35, "raised"), (50, "plain"), (100, "raised")]
]


class Peers:
    """SciPy's errors, kept in a file if one is named."""

    def __init__(self, path):
        self.path = path
        self.errors = json.loads(path.read_text()) if path and path.exists() else {}

    def error(self, case, *arguments, **options):
        key = repr((*case, *arguments))
        if key not in self.errors:
            self.errors[key] = case.scipys(*arguments, **options)
            if self.path:
                self.path.write_text(json.dumps(self.errors))
        return self.errors[key]

    def l_bfgs_b(self, case):
        return self.error(case, 50, "L-BFGS-B", maxcor=50, ftol=0, gtol=0)

    def cobyqa(self, case):
        return self.error(case, 20, "COBYQA")


def tally(title, errors, holds, show_rows):
    """Print on how many problems something holds, with those that were held back apart."""
    if show_rows:
        for case, (ours, theirs) in errors.items():
            print(f"  {case.family}, {case.dimension}: {ours:.2g} against {theirs:.2g}")
    counts = []
    for name, is_held in (("tuned on", False), ("held back", True)):
        pairs = [pair for case, pair in errors.items() if (case.family in HELD_BACK) == is_held]
        counts.append(f"{sum(holds(*pair) for pair in pairs)} of {len(pairs)} {name}")
    print(f"{title}: {', '.join(counts)}", flush=True)


def descents(peers, rows):
    errors = {case: (case.ours(50), peers.l_bfgs_b(case)) for case in DESCENTS}
    tally("50·D, solved by auto", errors, lambda ours, _: ours <= SOLVED, rows)
    tally("50·D, solved by L-BFGS-B", errors, lambda _, theirs: theirs <= SOLVED, False)


def short(peers, rows):
    for kind in ("smooth", "noisy", "rounded"):
        errors = {case: (case.ours(30), peers.cobyqa(case)) for case in SHORT if case.kind == kind}
        title = f"{kind}, 30·D as good as COBYQA's 20·D"
        tally(title, errors, lambda ours, theirs: ours <= max(theirs, SOLVED), rows)


def maxima(peers, rows):
    errors = {case: (case.ours(200), case.ours(150, "cma-es")) for case in LARGEST}
    title = "200·D within twice the error of cma-es's 150·D"
    tally(title, errors, lambda ours, theirs: ours <= max(2 * theirs, SOLVED), rows)


def long(peers, rows):
    auto_half_budget.main(auto_half_budget.STUDIES[1])


if __name__ == "__main__":
    kinds = {kind.__name__: kind for kind in (descents, short, maxima, long)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=", ".join(kinds))
    parser.add_argument("--rows", action="store_true")
    parser.add_argument("--peers", type=Path)
    arguments = parser.parse_args()
    if unknown := set(arguments.kinds) - set(kinds):
        parser.error(f"{min(unknown)} is not one of {', '.join(kinds)}")
    peers = Peers(arguments.peers)
    for name in arguments.kinds or kinds:
        kinds[name](peers, arguments.rows)
