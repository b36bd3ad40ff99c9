"""The chapters on expected running times: in the study, and beside COCO's archive."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...._support.messages import count
from ..._spec.plan import Case
from ..document import BLANK, Block, Entry, Fold, Gallery, Heading, Paragraph, Table, figure
from ..figures import plots
from ..published import built_in
from ..results import Results
from ..targets import RunningTime, running_time, targets_of
from .layout import Layout

#: For each problem's name and target, a running time of each algorithm.
Times = dict[tuple[str, float], dict[str, RunningTime | None]]

_MOST_ROWS_OPEN = 30
_ERT = (
    "The expected running time (ERT) is the evaluations of all runs, until they reach the target "
    "or end, divided by the number that reach it. A failed run counts with its whole budget."
)


def times(results: Results, problems: Sequence[Case]) -> Times:
    return {
        (problem.label, problem.sign * target): {
            label: running_time([cell], target) for label, cell in results.row(problem).items()
        }
        for problem in problems
        for target in targets_of(problem)
        if _timed(results, problem)
    }


def every_target(results: Results) -> list[list[str | float]]:
    """The rows of targets.csv."""
    return [
        [problem, label, target, time.successes, time.runs, time.ert]
        for (problem, target), row in times(results, results.study.problems).items()
        for label, time in row.items()
        if time
    ]


def chapters(layout: Layout, key: str, results: Results, group: list[Case]) -> Iterator[Block]:
    if found := times(results, group):
        yield Heading("Fixed targets", 3)
        yield Paragraph(_ERT)
        table = _table(layout.table_name(f"ert {key}"), found, {})
        yield table if len(found) <= _MOST_ROWS_OPEN else Fold("Expected running times", [table])
    functions: dict[int, dict[str, list[Case]]] = defaultdict(lambda: defaultdict(list))
    for problem in group:
        if results.study.published and built_in.running_times(problem.name):
            functions[problem.dimension][problem.name.partition("#")[0]].append(problem)
    for dimension, instances in functions.items():
        yield from _archive(layout, f"archive {key}D {dimension}", results, instances)


def _timed(results: Results, problem: Case) -> bool:
    """Runs from before hitting times were stored can show only what they did not reach."""
    return any("hits" in run for cell in results.row(problem).values() for run in cell.finished)


def _archive(
    layout: Layout, key: str, results: Results, functions: dict[str, list[Case]]
) -> Iterator[Block]:
    problems = [problem for instances in functions.values() for problem in instances]
    # A function's instances are pooled, as they are in the archive.
    found: Times = defaultdict(dict)
    for label in (algorithm.label for algorithm in results.ranked):
        if all((problem.label, label) in results.cells for problem in problems):
            for function, instances in functions.items():
                cells = [results.cells[problem.label, label] for problem in instances]
                for target in built_in.ARCHIVE_TARGETS:
                    found[function, target][label] = running_time(cells, target)
    if not found:
        return
    archived = {
        f"{solver} (archive)": {
            (function, target): built_in.running_times(function)[solver][target]
            for function, target in found
        }
        for solver in built_in.running_times(problems[0].name)
    }
    erts = {
        label: np.array([time.ert if (time := row[label]) else math.inf for row in found.values()])
        for label in next(iter(found.values()))
    } | {solver: np.array(list(known.values())) for solver, known in archived.items()}
    title, budget = f"bbob-largescale, D = {problems[0].dimension}", problems[0].budget
    yield Heading(f"Beside the archive: {title}", 3)
    yield Paragraph(
        f"Entries marked “archive” were not run here: {built_in.ARCHIVE_CREDIT} Each had 15 "
        "instances, and its own starts and budget. A longer budget reaches more targets, so only "
        f"running times within this study's {count(budget, 'evaluation')} are counted."
    )
    yield _reached(layout.table_name(key), erts, budget, len(functions))
    caption = "The share of the targets whose ERT is at most this many evaluations."
    yield Gallery([layout.picture(key, caption, plots.running_times, title, erts, budget)])
    yield Fold("Expected running times", [_table(layout.table_name(f"{key} ert"), found, archived)])


def _reached(name: str, erts: dict[str, np.ndarray], budget: int, functions: int) -> Table:
    limits = sorted({max(1, budget // share) for share in (100, 10, 1)})
    counts = {label: [int((e <= limit).sum()) for limit in limits] for label, e in erts.items()}
    most = np.max(list(counts.values()), axis=0)
    rows: list[list[str | Entry]] = [
        [label, *(figure(n, "d", bool(0 < n == top)) for n, top in zip(row, most, strict=True))]
        for label, row in sorted(counts.items(), key=lambda item: item[1][::-1], reverse=True)
    ]
    caption = (
        f"Of {functions * len(built_in.ARCHIVE_TARGETS)} targets ({count(functions, 'function')}, "
        "errors from 10 down to 1e-7), how many have an ERT within each number of evaluations."
    )
    return Table(name, caption, ["algorithm", *(f"{limit:,}" for limit in limits)], rows)


def _table(name: str, found: Times, archived: dict[str, dict[tuple[str, float], float]]) -> Table:
    labels = list(dict.fromkeys(label for row in found.values() for label in row))
    rows: list[list[str | Entry]] = []
    for (problem, target), row in found.items():
        theirs = [erts[problem, target] for erts in archived.values()]
        least = min([time.ert for time in row.values() if time] + theirs, default=math.inf)
        cells = [
            _ert(time.ert, least, f"({time.successes}/{time.runs})") if time else BLANK
            for time in map(row.get, labels)
        ]
        rows.append([problem, figure(target, ".12g"), *cells, *(_ert(e, least) for e in theirs)])
    caption = "ERT in evaluations; the least is bold. In brackets, the runs that reach the target."
    return Table(name, caption, ["problem", "target", *labels, *archived], rows, keys=2)


def _ert(ert: float, least: float, note: str = "") -> Entry:
    return Entry(figure(ert, ",.0f").text, ert, ert == least < math.inf, note)
