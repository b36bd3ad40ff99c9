"""Upload files for Tacolab, which rejects any gap, NaN or negative error."""

import math
from collections import defaultdict

from ...._support.messages import count
from ..._spec.plan import Case
from ..document import Names, listing
from ..results import Results, function_number
from .spreadsheet import comma_separated

_FUNCTIONS = {"cec2013": 15, "cec2017": 30}
_PERCENTAGES = (1, 2, 3, 5, *range(10, 101, 10))
Row = list[str | float]


def files(results: Results) -> tuple[dict[str, str], list[str]]:
    """The files by name, one for each suite and algorithm, and notes on what is not in them."""
    found, notes, names = {}, [], Names()
    for suite, functions in _FUNCTIONS.items():
        if not any(problem.suite == suite for problem in results.study.problems):
            continue
        sets = _official_sets(results, suite)
        if not sets:
            notes.append(
                f"There is no Tacolab file for {suite.upper()}: it needs all {functions} functions "
                "at the suite's own budget and milestones."
            )
            continue
        columns = [f"F{k:0{1 + (suite == 'cec2017')}}" for k in range(1, functions + 1)]
        header: Row = ["alg", "milestone", *columns, *["dimension"] * (suite == "cec2017")]
        short = []
        for label in (algorithm.label for algorithm in results.study.algorithms):
            runs = [run for problems in sets for run in _whole_runs(results, problems, label)]
            if runs:
                rows = [header, *(row for run in runs for row in run)]
                found[f"{names(f'{suite} {label}')}.csv"] = comma_separated(rows)
            if len(runs) < len(sets) * results.study.runs:
                short.append(f"{label} ({count(len(runs), 'run')})")
        if short:
            notes.append(
                f"Tacolab's {suite.upper()} files hold only runs that finished on every function, "
                f"which is not all for {listing(short)}."
            )
    return found, notes


def _milestones(problem: Case) -> dict[int, int]:
    """Evaluations, and what Tacolab calls them."""
    if problem.suite == "cec2013":
        return {evaluations: evaluations for evaluations in (120_000, 600_000, 3_000_000)}
    return {100 * problem.dimension * percent: percent for percent in _PERCENTAGES}


def _official_sets(results: Results, suite: str) -> list[list[Case]]:
    sets: dict[int, dict[int, Case]] = defaultdict(dict)
    for problem in results.study.problems:
        if problem.suite == suite:
            marks = _milestones(problem)
            if problem.budget == max(marks) and set(marks) <= set(problem.milestones):
                sets[problem.budget][function_number(problem)] = problem
    return [[s[k] for k in sorted(s)] for s in sets.values() if len(s) == _FUNCTIONS[suite]]


def _whole_runs(results: Results, problems: list[Case], label: str) -> list[list[Row]]:
    errors = defaultdict(list)
    for problem in problems:
        if cell := results.cells.get((problem.label, label)):
            for record, row in zip(cell.finished, cell.errors.tolist(), strict=True):
                at = dict(zip(problem.milestones, row, strict=True))
                if all(math.isfinite(at[mark]) for mark in _milestones(problem)):
                    errors[record["run"]].append(at)
    first = problems[0]
    dimension = [first.dimension] * (first.suite == "cec2017")
    return [
        [
            [label, name, *(max(0.0, at[mark]) for at in run), *dimension]
            for mark, name in _milestones(first).items()
        ]
        for _, run in sorted(errors.items())
        if len(run) == len(problems)
    ]
