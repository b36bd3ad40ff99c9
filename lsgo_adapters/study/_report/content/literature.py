"""The chapter on published means."""

from collections.abc import Iterator

import numpy as np

from ...._support.messages import count
from ..._spec.plan import Case
from ..document import (
    BLANK,
    Block,
    Entry,
    Fold,
    Gallery,
    Heading,
    Paragraph,
    Table,
    figure,
    listing,
)
from ..effort import Effort
from ..figures import plots
from ..published import built_in
from ..published.field import OWN, Field, fields
from ..published.own import Paper
from ..results import Results
from .layout import Layout

_MOST_UNUSED_NAMED = 20


def chapters(
    layout: Layout, key: str, results: Results, group: list[Case], papers: list[Paper]
) -> Iterator[Block]:
    for (suite, size), stages in fields(results, group, papers).items():
        title = suite.upper() + size
        yield Heading("Among published results" + f": {title}" * (suite != OWN), 3)
        yield Paragraph(_sources(suite, stages))
        title = "With published results" if suite == OWN else title
        name = f"published {key}{suite}" + size * (suite == "lsmop")
        yield from _exhibits(layout, name, title, stages)


def _sources(suite: str, stages: dict[Effort, Field]) -> str:
    sentences = [
        "Entries with a source in brackets were not run here, and are means only, so they enter "
        f"no test. All means are rounded to {stages[max(stages)].digits} digits before ranking."
    ]
    if suite != OWN:
        sentences += [built_in.SOURCES[suite].credit, "Their runs had the suite's full budget."]
    for paper in {p.name: p for field in stages.values() for p in field.papers}.values():
        unused = paper.unused[:_MOST_UNUSED_NAMED]
        unused += [f"{len(paper.unused) - len(unused):,} more"] * (unused != paper.unused)
        sentences.append(
            f"The means in {paper.name} are taken to be for the same problems and budget."
            + f" Left out of it: {listing(unused)}." * bool(unused)
        )
    return " ".join(sentences)


def _exhibits(layout: Layout, key: str, title: str, stages: dict[Effort, Field]) -> Iterator[Block]:
    end = max(stages)
    last, after = stages[end], f"{title}, after {end}"
    yield _ranks(layout.table_name(f"{key} ranks"), stages)
    grey = "Published entrants are grey."
    pictures = [layout.picture(f"{key} ranks", grey, plots.rank_diagram, after, last.mean_ranks)]
    # Ranks in fields of different sizes cannot be joined by a line.
    if len(stages) > 1 and all(field.labels == last.labels for field in stages.values()):
        ranks = {milestone: field.mean_ranks for milestone, field in stages.items()}
        plot = plots.rank_progress, title, ranks
        pictures.append(layout.picture(f"{key} rank progress", "At each milestone.", *plot))
    yield Gallery(pictures)
    yield Fold("The least means", [_least(layout.table_name(f"{key} least"), last, end)])
    for milestone, field in stages.items():
        table = _errors(layout.table_name(f"{key} errors at {milestone.key}"), field, milestone)
        yield Fold(f"Mean errors after {milestone}", [table], milestone < end)


def _ranks(name: str, stages: dict[Effort, Field]) -> Table:
    last = stages[max(stages)]
    columns = [field.mean_ranks for field in stages.values()]
    rows: list[list[str | Entry]] = []
    for label in last.mean_ranks:
        ranks = [
            figure(ranks.get(label), ".2f", ranks.get(label) == min(ranks.values()))
            for ranks in columns
        ]
        functions = last.comparable[:, last.labels.index(label)].sum()
        rows.append([label, figure(functions, "d"), *ranks])
    caption = "Mean rank after each number of evaluations, among the entrants with a result there."
    if not last.comparable[:, last.ranked].all():
        caption += " Where an entrant has no comparable mean, the others are ranked without it."
    return Table(name, caption, ["algorithm", "functions", *(m.short for m in stages)], rows)


def _least(name: str, field: Field, milestone: Effort) -> Table:
    sides = range(field.contestants), range(field.contestants, len(field.labels))
    rows: list[list[str | Entry]] = []
    for problem, means in zip(
        field.problems, np.where(field.comparable, field.means, np.inf), strict=True
    ):
        rows.append([problem.label])
        for side in sides:
            least = means[side].min()
            names = [field.labels[column] for column in side if means[column] == least < np.inf]
            holders = listing(names) if len(names) < 3 else count(len(names), "algorithm")
            rows[-1] += [
                figure(problem.sign * least, _form(field), bool(least == means.min())),
                holders,
            ]
    caption = (
        f"The least mean error after {milestone}, of this study and of the "
        "published ones here. Other papers may have done better."
    )
    if left_out := [label for i, label in enumerate(field.labels) if i not in field.ranked]:
        caption += f" Not ranked, as only their best means are known here: {listing(left_out)}."
    return Table(name, caption, ["problem", "this study", "run by", "published", "by"], rows)


def _errors(name: str, field: Field, milestone: Effort) -> Table:
    means, comparable = field.means[:, field.ranked], field.comparable[:, field.ranked]
    rows: list[list[str | Entry]] = []
    for problem, row, kept in zip(field.problems, means, comparable, strict=True):
        shown = [
            figure(problem.sign * mean, _form(field), bool(mean == row[kept].min())) for mean in row
        ]
        rows.append([problem.label])
        for cell, counts in zip(shown, kept, strict=True):
            rows[-1].append(cell if counts or cell is BLANK else Entry(f"{cell.text} †"))
    caption = f"Mean errors after {milestone}; the least is bold."
    caption += " ∞ stands for a failed run." * bool((means == np.inf).any())
    caption += f" {built_in.NOT_COMPARABLE}" * bool((~comparable & ~np.isnan(means)).any())
    return Table(name, caption, ["problem", *(field.labels[i] for i in field.ranked)], rows)


def _form(field: Field) -> str:
    return f".{min(field.digits, 7) - 1}e"
