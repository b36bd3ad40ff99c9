"""The contestants' mean errors among published ones."""

import functools
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ...._support.types import Floats
from ..._spec.plan import Case
from ..._spec.study_file import usual_size
from .. import statistics
from ..effort import Effort, effort
from ..results import Results
from . import built_in
from .own import Paper, rounded

#: Stands for the suite of problems that only a user's own tables have means for.
OWN = "own"


@dataclass(frozen=True)
class Field:
    """Mean errors at one milestone: a row a problem; contestants, then published entrants."""

    problems: list[Case]
    labels: list[str]
    contestants: int
    #: NaN where an entrant has none. All have the digits of the least exact source, for fair ties.
    means: Floats
    digits: int
    comparable: np.ndarray
    #: The columns that are ranked.
    ranked: list[int]
    papers: list[Paper]

    @functools.cached_property
    def mean_ranks(self) -> dict[str, float]:
        """From the best on. An entrant's mean is over the problems where it is comparable."""
        ranks = statistics.ranks(np.where(self.comparable, self.means, np.nan)[:, self.ranked])
        means = {
            self.labels[column]: float(np.nanmean(places))
            for column, places in zip(self.ranked, ranks.T, strict=True)
            if self.comparable[:, column].any()
        }
        return dict(sorted(means.items(), key=lambda item: item[1]))


def fields(
    results: Results, group: list[Case], papers: list[Paper]
) -> dict[tuple[str, str], dict[Effort, Field]]:
    """For each suite and size of problem in the group, the field at each milestone that has one."""
    parts = defaultdict(list)
    for problem in group:
        if any(_built_in(results, problem, milestone) for milestone in problem.milestones):
            about = f", D = {problem.dimension}" * ("@" in problem.name)
            about += f", {len(problem.indicator.ideal)} objectives" if problem.indicator else ""
            parts[problem.suite, about].append(problem)
        elif any(label == problem.label for paper in papers for label, _ in paper.means):
            parts[OWN, ""].append(problem)
    found = {}
    for key, problems in parts.items():
        labels = [a.label for a in results.ranked if all(map(a.runs_on, problems))]
        labels = [a for a in labels if any((p.label, a) in results.cells for p in problems)]
        problems = [p for p in problems if all((p.label, a) in results.cells for a in labels)]
        stages = {
            effort(problems, stage): field
            for stage in range(len(group[0].milestones))
            if labels and (field := _field(results, problems, labels, stage, papers))
        }
        if stages:
            found[key] = stages
    return found


def _built_in(results: Results, problem: Case, milestone: int) -> dict[str, float]:
    means = built_in.all_means(problem.name, milestone) if results.study.published else {}
    # IGD falls with the number of points.
    if (each := problem.indicator) and each.size != usual_size(problem.name, len(each.ideal)):
        return {}
    # CEC2011 has no known optima, so its figures are values.
    offset = (problem.optimum or 0.0) if problem.suite == "cec2011" else 0.0
    return {name: mean - offset for name, mean in means.items()}


def _field(
    results: Results, problems: list[Case], labels: list[str], stage: int, papers: list[Paper]
) -> Field | None:
    rows: list[tuple[Case, dict[str, float]]] = []
    digits, altered, used = [], set(), {}
    for problem in problems:
        milestone, row = problem.milestones[stage], {}
        for name, mean in _built_in(results, problem, milestone).items():
            row[_label(name)] = mean
            digits.append(built_in.SOURCES[problem.suite].digits)
            if not built_in.comparable(problem.name, name):
                altered.add((problem.label, _label(name)))
        for paper in papers:
            for name, mean in paper.means.get((problem.label, milestone), {}).items():
                row[_label(name, paper.name)] = problem.sign * mean
                used[paper.name] = paper
        if row:
            rows.append((problem, row))
    if not rows:
        return None
    entrants = list(dict.fromkeys(label for _, row in rows for label in row))
    least_digits = min(digits + [paper.digits for paper in used.values()])
    means, comparable = [], []
    for problem, row in rows:
        ours = [results.cells[problem.label, label].score(stage) for label in labels]
        both = [rounded(m, least_digits) for m in (*ours, *(row.get(e, np.nan) for e in entrants))]
        means.append([0.0 if abs(mean) < problem.zero_below else mean for mean in both])
        theirs = [e in row and (problem.label, e) not in altered for e in entrants]
        comparable.append([True] * len(labels) + theirs)
    unranked = set(map(_label, built_in.SELECTED))
    return Field(
        problems=[problem for problem, _ in rows],
        labels=labels + entrants,
        contestants=len(labels),
        means=np.array(means),
        digits=least_digits,
        comparable=np.array(comparable),
        ranked=[i for i, label in enumerate(labels + entrants) if label not in unranked],
        papers=list(used.values()),
    )


def _label(name: str, source: str = "published") -> str:
    return f"{name} ({source})"
