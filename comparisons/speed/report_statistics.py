"""How often a report errs on equal algorithms: python comparisons/speed/report_statistics.py

Prints percentages of simulated studies. A test should find a difference in under 5 % of them, and
an interval should miss the truth in under 5 %.
"""

import numpy as np
from scipy import stats

from lsgo_adapters.study._report import statistics
from lsgo_adapters.study._report.results import FINAL, Results
from lsgo_adapters.study._report.standing import Standing
from lsgo_adapters.study._spec.plan import Algorithm, Case, Study
from lsgo_adapters.study._storage.folder import StoredStudy

REPEATS = 1000
#: Algorithms, problems and runs.
SIZES = [(2, 8, 5), (2, 15, 25), (3, 4, 5), (3, 15, 8), (5, 12, 6)]
rng = np.random.default_rng(0)

#: The errors of all problems' runs, for a shape of (problems, algorithms, runs).
KINDS = {
    "skewed": lambda shape: rng.lognormal(0, 3, shape),
    "often solved": lambda shape: rng.lognormal(0, 3, shape) * (rng.random(shape) < 0.3),
    "three optima": lambda shape: rng.integers(0, 3, shape) * 1.0,
    "shared start": lambda shape: rng.lognormal(size=shape) * rng.lognormal(size=shape)[:, :1],
}


def study_of(errors):
    names = [f"p{k}" for k in range(len(errors))], [f"a{k}" for k in range(errors.shape[1])]
    problems = tuple(Case(name, name, 1, 1, (1,), 0.0) for name in names[0])
    algorithms = tuple(Algorithm(name, name) for name in names[1])
    study = Study("", problems, algorithms, errors.shape[2], 1, "a0", start="random")
    runs = [
        (task, {"status": "ok", "milestones": [1], "errors": [error]})
        for task, error in zip(study.tasks(), errors.transpose(2, 0, 1).flat, strict=True)
    ]
    return Results(StoredStudy(study, runs, [], 0, {}, {})), list(problems), names[1]


def mistakes(errors, median):
    results, problems, labels = study_of(errors * 1000.0 ** np.arange(len(errors))[:, None, None])
    standing = Standing(results, problems, labels, FINAL)
    low, high = standing.intervals["a0"]
    median_low, median_high, confidence = statistics.median_interval(errors[0, 0])
    return [
        any(duel.outcome != "tie" for duel in results.duels(problems[0], FINAL).values()),
        standing.friedman.permutation_p < 0.05 if standing.friedman else np.nan,
        any(pair.better is not None for pair in standing.pairs),
        not low <= (len(labels) + 1) / 2 <= high,
        not median_low <= median <= median_high if confidence >= 0.95 else np.nan,
    ]


def exact_false_positives(runs, test):
    """The most, over the chance that a run fails, where errors are 0 or 1. No sampling."""
    samples = [1.0 * (np.arange(runs) < failed) for failed in range(runs + 1)]
    found = np.array([[test(a, b) < 0.05 for a in samples] for b in samples])
    chances = stats.binom.pmf(np.arange(runs + 1), runs, np.linspace(0.01, 0.5, 50)[:, None])
    return 100 * ((chances @ found) * chances).sum(axis=1).max()


if __name__ == "__main__":
    print(f"{'':25}one problem  Friedman  any pair  mean rank  median")
    for kind, draw in KINDS.items():
        median = np.median(draw((10**6, 1, 1)))
        for algorithms, problems, runs in SIZES:
            found = [mistakes(draw((problems, algorithms, runs)), median) for _ in range(REPEATS)]
            shares = "".join(f"{share:10.1f}" for share in 100 * np.mean(found, axis=0))
            print(f"{kind:13}{algorithms:3}{problems:3}{runs:3}   {shares.replace('nan', '  –')}")
    for runs in (5, 10, 25):
        ours = exact_false_positives(runs, lambda a, b: statistics.mann_whitney(a, b)[0])
        theirs = exact_false_positives(runs, lambda a, b: stats.mannwhitneyu(a, b).pvalue)
        print(f"Errors of 0 or 1, {runs} runs, at worst: {ours:.1f}; with SciPy's, {theirs:.1f}")
