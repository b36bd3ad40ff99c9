"""The report's tables of errors, ranks and times."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ...._support.types import Floats
from ..._spec.plan import Case
from ..document import BLANK, Entry, Row, Table, figure
from ..results import Results
from ..standing import Standing
from ..statistics import median_interval

_MARKS = {"win": "+", "tie": "≈", "loss": "−"}
_DETAILS = ["finished", "failed", "mean", "std", "median", "p", "p (Holm)", "A", "outcome"]
_DETAILS += ["median from", "median to", "confidence"]


def _form(problem: Case) -> str:
    """Raw values may differ only in their later digits."""
    return ".7g" if problem.optimum is None else ".2e"


def _mean_and_spread(results: Results, problem: Case, label: str, stage: int) -> Entry:
    row = results.row(problem)
    cell = row.get(label)
    if cell is None or not cell.finished:
        return BLANK if cell is None else Entry("failed")
    notes = []
    if (deviation := cell.deviation(stage)) is not None:
        notes.append(f"± {figure(deviation, '.1e').text}")
    if (duel := results.duels(problem, stage).get(label)) and results.can_tell_apart(problem):
        notes.append(_MARKS[duel.outcome])
    if len(cell.finished) < results.study.runs:
        notes.append(f"({len(cell.finished)}{'†' * bool(cell.failed)})")
    mean = problem.sign * cell.mean(stage)
    least = min(other.score(stage) for other in row.values())
    bold = len(row) > 1 and cell.score(stage) == least < np.inf
    return Entry(figure(mean, _form(problem)).text, mean, bold, " ".join(notes))


def _tally(outcomes: Counter[str]) -> Entry:
    return Entry("/".join(str(outcomes[key]) for key in _MARKS)) if outcomes else BLANK


def _totals(
    results: Results,
    problems: Sequence[Case],
    labels: list[str],
    stage: int,
    standing: Standing | None,
) -> Iterator[Row]:
    """The rows that papers print under a table of errors."""
    if tested := [results.duels(p, stage) for p in problems if results.can_tell_apart(p)]:
        tallies = [Counter(duels[a].outcome for duels in tested if a in duels) for a in labels]
        yield ["/".join(_MARKS.values()), *map(_tally, tallies)]
    if standing and 1 < len(standing.problems) == len(problems):
        ranks = dict(zip(standing.labels, standing.mean_ranks, strict=True))
        best = standing.mean_ranks[0]
        yield ["mean rank", *(figure(r, ".2f", bool(r == best)) for r in map(ranks.get, labels))]


def errors(
    name: str,
    spent: str,
    results: Results,
    problems: Sequence[Case],
    stage: int,
    standing: Standing | None,
) -> Table:
    labels = [a.label for a in results.study.algorithms if any(map(a.runs_on, problems))]
    cells = [[_mean_and_spread(results, p, label, stage) for label in labels] for p in problems]
    notes = {character for row in cells for cell in row for character in cell.note}
    caption = f"Mean error{' ± standard deviation' * ('±' in notes)} after {spent};"
    maxima = any(problem.sign < 0 for problem in problems)
    caption += f" the {'best' if maxima else 'least'} is bold."
    if any(problem.optimum is None for problem in problems):
        caption += " Where no optimum is known, it is the value itself."
    caption += " Where that is maximised, more is better." * maxima
    if names := sorted({p.indicator.title for p in problems if p.indicator}):
        caption += f" With several objectives, it is the {' or the '.join(names)}."
    if any(map(results.can_tell_apart, problems)):
        caption += f" Against {results.study.reference}: + better, − worse, ≈ not told apart."
    if "(" in notes:
        caption += f" In brackets, the finished runs if fewer than {results.study.runs}."
    if "†" in notes:
        caption += " † Some runs failed: the mean is of the others, and the cell ranks last."
    rows: list[Row] = [[p.label, *row] for p, row in zip(problems, cells, strict=True)]
    footer = list(_totals(results, problems, labels, stage, standing))
    return Table(name, caption, ["problem", *labels], rows, footer)


def _details(results: Results, problem: Case, stage: int) -> Iterator[Row]:
    duels, form = results.duels(problem, stage), _form(problem)
    for label, cell in results.row(problem).items():
        summary, test, interval = [BLANK] * 3, [BLANK] * 4, [BLANK] * 3
        if cell.finished:
            mean, median = (problem.sign * of(stage) for of in (cell.mean, cell.median))
            summary = [figure(value, form) for value in (mean, cell.deviation(stage), median)]
        if len(cell.finished) > 1:
            low, high, confidence = median_interval(problem.sign * cell.errors[:, stage])
            interval = [figure(low, form), figure(high, form), figure(confidence, ".1%")]
        if duel := duels.get(label):
            test = [figure(p, ".2g") for p in (duel.p, duel.adjusted_p)]
            test += [figure(duel.effect, ".2f"), Entry(duel.outcome)]
        runs = [figure(len(cell.finished), "d"), figure(len(cell.failed), "d")]
        yield [problem.label, label, *runs, *summary, *test, *interval]


def details(name: str, spent: str, results: Results, problems: Sequence[Case], stage: int) -> Table:
    return Table(
        name,
        f"Errors after {spent}, and the two-sided "
        f"Mann-Whitney test against {results.study.reference}. A is the chance that a run has "
        "a better result than a run of that reference. The median's interval has a confidence of "
        "at least 95 % from six runs on.",
        ["problem", "algorithm", *_DETAILS],
        [line for problem in problems for line in _details(results, problem, stage)],
        keys=2,
    )


def every_run(results: Results) -> Iterator[list[str | float | None]]:
    """A line for each run and milestone, with the error as it was measured."""
    fields = ["run", "seed", "status", "evaluations", "cpu"]
    yield ["problem", "algorithm", *fields, "milestone", "error", "failed evaluations"]
    for task, record in results.runs:
        shown = [task.problem.sign * error for error in record.get("errors", ())]
        measured = dict(zip(record["milestones"], shown, strict=False))
        start = [task.problem.label, task.algorithm.label, *map(record.get, fields)]
        for milestone in task.problem.milestones:
            yield [*start, milestone, measured.get(milestone), record.get("failed")]


def ranking(name: str, caption: str, standing: Standing, by_class: bool = True) -> Table:
    """A reader gets an interval and a tally as one cell each, and the CSV file their parts."""
    classes = standing.points_by_class() if by_class else {}
    classes = classes if len(classes) > 1 else {}
    tested = any(map(standing.results.can_tell_apart, standing.problems))
    shown: list[dict[str, str | Entry]] = []
    data: list[dict[str, str | Entry]] = []
    for place, label in enumerate(standing.labels):
        rank, tally = standing.mean_ranks[place], standing.tally(label)
        start: dict[str, str | Entry] = {
            "algorithm": label,
            "mean rank": figure(rank, ".2f", bool(rank == standing.mean_ranks[0])),
        }
        scores = {"best on": standing.firsts, "Formula-1 points": standing.points.sum(axis=0)}
        points = {title: figure(of[place], "d") for title, of in (scores | classes).items()}
        shown.append(start)
        data.append(start | points)
        if tested:
            points["W/T/L"] = _tally(tally)
            counts = [figure(tally[key], "d") if tally else BLANK for key in _MARKS]
            data[-1] |= dict(zip(("wins", "ties", "losses"), counts, strict=True))
        if standing.intervals:
            low, high = standing.intervals[label]
            shown[-1]["95 % interval"] = Entry(f"{low:.1f}–{high:.1f}")
            data[-1] |= {"rank from": figure(low), "rank to": figure(high)}
        shown[-1] |= points
    if standing.intervals:
        caption += " The interval is for the mean rank on problems like these."
    caption += " “Best on” counts the problems with the least mean error, shared or not."
    if tested:
        caption += f" W/T/L: wins, ties and losses against {standing.results.study.reference}."
    header, *rows = _grid(shown)
    return Table(name, caption, list(map(str, header)), rows, data=_grid(data))


def _grid(rows: list[dict[str, str | Entry]]) -> list[Row]:
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def pairs(name: str, standing: Standing) -> Table:
    labels = standing.labels
    return Table(
        name,
        "Two-sided Wilcoxon signed-rank tests on each problem's effect size A, less 0.5, so that "
        "no problem's scale matters.",
        ["algorithm", "against", "p", "p (Holm)", "better"],
        [
            [
                labels[pair.first],
                labels[pair.second],
                figure(pair.p, ".2g"),
                figure(pair.adjusted_p, ".2g", pair.better is not None),
                "not told apart" if pair.better is None else labels[pair.better],
            ]
            for pair in standing.pairs
        ],
        keys=2,
    )


def microseconds(results: Results, problems: Sequence[Case]) -> dict[str, Floats]:
    """CPU time per evaluation, of each finished run."""
    return {
        label: np.array([1e6 * run["cpu"] / run["evaluations"] for run in runs])
        for label, runs in _finished(results, problems).items()
    }


def _finished(results: Results, problems: Sequence[Case]) -> dict[str, list[dict]]:
    cells = [results.row(problem) for problem in problems]
    labels = [algorithm.label for algorithm in results.ranked]
    runs = {a: [run for row in cells if a in row for run in row[a].finished] for a in labels}
    return {label: finished for label, finished in runs.items() if finished}


def times(name: str, results: Results, problems: Sequence[Case]) -> Table:
    each = microseconds(results, problems)
    return Table(
        name,
        "CPU time of the finished runs, with the objective's share in it: medians.",
        ["algorithm", "runs", "seconds a run", "µs an evaluation", "% of budget used"],
        [
            [
                label,
                figure(len(runs), "d"),
                figure(np.median([run["cpu"] for run in runs]), ",.2f"),
                figure(np.median(each[label]), ",.1f"),
                figure(
                    np.median([100 * run["evaluations"] / run["budget"] for run in runs]), ".1f"
                ),
            ]
            for label, runs in _finished(results, problems).items()
        ],
    )
