"""A study's runs, sorted into one cell for each problem and algorithm."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from ..._support.types import Floats
from .._spec.plan import Case, Study
from .._storage.folder import StoredStudy, open_folder
from .._storage.records import Record, trace_marks
from . import effort, statistics

#: The index of the last milestone, which is always the budget.
FINAL = -1
#: So far under a suite's optimum, as a share of it or of 1, is no improvement on it.
_ROUND_OFF = 1e-12


@dataclass
class Cell:
    """The runs of one algorithm on one problem. A `stage` is an index into the milestones."""

    problem: Case
    finished: list[Record] = field(default_factory=list)
    failed: list[Record] = field(default_factory=list)

    @cached_property
    def errors(self) -> Floats:
        """A row for each finished run, a column for each milestone."""
        rows = [dict(zip(run["milestones"], run["errors"], strict=True)) for run in self.finished]
        table = np.array([[row[mark] for mark in self.problem.milestones] for row in rows])
        return self._zeroed(table.reshape(len(rows), len(self.problem.milestones)))

    @cached_property
    def curves(self) -> Floats:
        """A row for each finished run, a column for each of `curve_marks`."""
        marks = trace_marks(self.problem.budget)
        traces = np.array([run["trace"] for run in self.finished]).reshape(-1, len(marks))
        both = np.hstack([self.errors, self._zeroed(traces)])
        return both[:, np.unique([*self.problem.milestones, *marks], return_index=True)[1]]

    def _zeroed(self, errors: Floats) -> Floats:
        # An error further under 0 stays: the optimum may be only the best value known.
        problem = self.problem
        in_suite = problem.digest is None and problem.optimum is not None
        round_off = _ROUND_OFF * max(1.0, abs(problem.optimum or 0.0)) * in_suite
        zero = (np.abs(errors) < problem.zero_below) | ((-round_off <= errors) & (errors <= 0))
        return np.where(zero, 0.0, errors)

    def sample(self, stage: int) -> Floats:
        """The errors of all runs. To leave out the failed ones would reward failing."""
        return np.append(self.errors[:, stage], [math.inf] * len(self.failed))

    def score(self, stage: int) -> float:
        """What is ranked: the mean error, and +inf if a run failed."""
        return math.inf if self.failed else self.mean(stage)

    def mean(self, stage: int) -> float:
        # Exact summation, so that equal errors have equal means whatever their number and order.
        errors = self.errors[:, stage]
        same = errors.min() == errors.max()
        return float(errors[0]) if same else math.fsum(errors / len(errors))

    def deviation(self, stage: int) -> float | None:
        errors = self.errors[:, stage]
        if len(errors) < 2 or not np.isfinite(errors).all():
            return None
        return math.hypot(*(errors - self.mean(stage))) / math.sqrt(len(errors) - 1)

    def median(self, stage: int) -> float:
        return float(np.median(self.errors[:, stage]))


def curve_marks(problem: Case) -> list[int]:
    return sorted({*problem.milestones, *trace_marks(problem.budget)})


def function_number(problem: Case) -> int:
    """Which function of its suite a problem is."""
    return int(re.findall(r":(\d+)", problem.name)[0])


@dataclass(frozen=True)
class Duel:
    """An algorithm against the reference on one problem."""

    p: float
    adjusted_p: float
    effect: float

    @property
    def outcome(self) -> str:
        if self.adjusted_p >= statistics.ALPHA:
            return "tie"
        return "win" if self.effect > 0.5 else "loss"


class Results:
    """The stored runs that belong to a study as it is now."""

    def __init__(self, stored: StoredStudy) -> None:
        self.stored, self.study, self.runs = stored, stored.study, stored.runs
        self.missing = len(stored.missing)
        self.cells: dict[tuple[str, str], Cell] = {}
        for task, record in self.runs:
            key = task.problem.label, task.algorithm.label
            cell = self.cells.setdefault(key, Cell(task.problem))
            (cell.finished if record["status"] == "ok" else cell.failed).append(record)
        self.failures = [(task, record) for task, record in self.runs if record["status"] != "ok"]
        worked = {label for (_, label), cell in self.cells.items() if cell.finished}
        #: An algorithm that never finished a run tells nothing about the others.
        self.ranked = [a for a in self.study.algorithms if a.label in worked]
        self._duels: dict[tuple[str, int], dict[str, Duel]] = {}

    @cached_property
    def versions(self) -> dict[str, list[str]]:
        seen = defaultdict(set)
        for _, record in self.runs:
            for package, version in record.get("versions", {}).items():
                seen[package].add(version)
        return {package: sorted(found) for package, found in seen.items()}

    @cached_property
    def machines(self) -> list[str]:
        return sorted({record["machine"] for _, record in self.runs if "machine" in record})

    def row(self, problem: Case) -> dict[str, Cell]:
        """The problem's cells that have any run, by algorithm."""
        labels = [algorithm.label for algorithm in self.study.algorithms]
        return {a: self.cells[problem.label, a] for a in labels if (problem.label, a) in self.cells}

    def duels(self, problem: Case, stage: int) -> dict[str, Duel]:
        """Each algorithm against the reference, with Holm's correction over the problem's tests."""
        key = problem.label, stage % len(problem.milestones)
        if key not in self._duels:
            row = self.row(problem)
            samples = {a.label: row[a.label].sample(stage) for a in self.ranked if a.label in row}
            reference = samples.pop(self.study.reference, None)
            tests = {
                label: statistics.mann_whitney(sample, reference)
                for label, sample in samples.items()
                if reference is not None
            }
            adjusted = statistics.holm([p for p, _ in tests.values()])
            self._duels[key] = {
                label: Duel(p, adjusted_p, effect)
                for (label, (p, effect)), adjusted_p in zip(tests.items(), adjusted, strict=True)
            }
        return self._duels[key]

    def can_tell_apart(self, problem: Case) -> bool:
        """Whether the problem has enough runs for any of its duels to be significant."""
        sizes = {label: len(cell.sample(FINAL)) for label, cell in self.row(problem).items()}
        duels = self.duels(problem, FINAL)
        return any(
            len(duels) * statistics.least_mann_whitney_p(sizes[label], sizes[self.study.reference])
            < statistics.ALPHA
            for label in duels
        )

    def groups(self) -> list[list[Case]]:
        """The problems that have runs, in a group for each chapter."""
        return effort.groups([problem for problem in self.study.problems if self.row(problem)])

    def blocks(self, problems: Sequence[Case]) -> list[tuple[list[Case], list[str]]]:
        """Tables of problems and algorithms without a gap, as ranks need; the widest first.

        There is one for all the problems, and one for each subset that an algorithm was given.
        """
        planned = {a.label: {p.label for p in problems if a.runs_on(p)} for a in self.ranked}
        planned = {
            label: subset
            for label, subset in planned.items()
            if any((problem, label) in self.cells for problem in subset)
        }
        blocks = []
        for subset in sorted(planned.values(), key=len, reverse=True):
            labels = [label for label in planned if planned[label] >= subset]
            full = [
                problem
                for problem in problems
                if problem.label in subset
                and all((problem.label, label) in self.cells for label in labels)
                and any(self.cells[problem.label, label].finished for label in labels)
            ]
            if full and len(labels) > 1 and (full, labels) not in blocks:
                blocks.append((full, labels))
        return blocks


def load(folder: Path, study: Study | None = None) -> Results:
    return Results(open_folder(folder, study))
