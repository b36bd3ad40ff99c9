"""The report's contents, in order."""

from collections.abc import Iterator

from ...._support.messages import count
from ..._spec.plan import Case
from ..._spec.problems import true_front
from ..document import (
    Block,
    Bullets,
    Fold,
    Gallery,
    Heading,
    Paragraph,
    Picture,
    Row,
    Table,
    figure,
    listing,
)
from ..effort import effort
from ..figures import fronts, plots
from ..published import own
from ..results import FINAL, Results
from ..standing import Standing
from . import fixed_targets, literature, tables, verdict
from .cautions import cautions
from .layout import Layout

#: More figures than this would take minutes to draw, and nobody would read them.
_MOST_PROBLEMS_DRAWN = 100
_FRONTS = "the judged points of each algorithm's median run. Some may lie beyond the view."
_POINTS = "On each problem, ranks 1 to 10 earn 25, 18, 15, 12, 10, 8, 6, 4, 2 and 1."


class Chapters:
    """Turns results into blocks."""

    def __init__(self, results: Results) -> None:
        self._results, self._study = results, results.study
        self._layout = Layout(self._study)
        self._table_name, self._picture = self._layout.table_name, self._layout.picture
        self._papers = own.read(self._study)
        self._groups = results.groups()
        blocks = results.blocks(self._study.problems)
        self.standing = Standing(results, *blocks[0], FINAL) if blocks else None
        self.verdict = verdict.verdict(results, self.standing)
        self.cautions = cautions(results, self.standing)
        self.ranking = None
        if self.standing:
            others = [Standing(results, *block, FINAL) for block in blocks[1:]]
            self.verdict += verdict.elsewhere(self.standing, others)
            caption = "At the end of the budget."
            self.ranking = tables.ranking("ranking", caption, self.standing, by_class=False)

    def blocks(self) -> Iterator[Block]:
        """All but the set-up, which tells of the files that these make."""
        yield Heading("Verdict")
        yield Bullets(self.verdict, "verdict")
        if self.cautions:
            yield Bullets(self.cautions, "caution")
        if self.ranking:
            yield self.ranking
        if self.standing and len(self._groups) > 1:
            yield Gallery([self._rank_diagram("overall", "All problems", self.standing)])
            yield from self._tests("overall", self.standing)
            problems = [p for p in self._study.problems if self._results.row(p)]
            name = self._table_name("errors overall")
            spent = "each problem's budget"
            yield tables.errors(name, spent, self._results, problems, FINAL, self.standing)
        yield from self._failures()
        for group in self._groups:
            yield from self._group(group)

    def _failures(self) -> Iterator[Block]:
        if self._results.failures:
            rows: list[Row] = [
                [task.problem.label, task.algorithm.label, figure(task.run, "d"), run["message"]]
                for task, run in self._results.failures
            ]
            table = Table(
                "failures",
                "Tracebacks are in the study's folder, under local/failures.",
                ["problem", "algorithm", "run", "what happened"],
                rows,
                keys=2,
            )
            yield Heading("Failed runs")
            yield table if len(rows) <= 10 else Fold(count(len(rows), "failed run"), [table])

    def _group(self, group: list[Case]) -> Iterator[Block]:
        several = len(self._groups) > 1
        budget, stages = effort(group, FINAL), range(len(group[0].milestones))
        key = f"budget {budget.key} " if several else ""
        suites = list(dict.fromkeys(p.label if p.digest else p.suite for p in group))
        dimensions = sorted({problem.dimension for problem in group})
        sizes = ", ".join(map(str, dimensions))
        sizes = f"{dimensions[0]} to {dimensions[-1]}" if len(dimensions) > 4 else sizes
        about = f"{listing(suites)}, D = {sizes}"
        yield Heading(f"{about}: {budget}" if several else "Results")
        if not several:
            yield Paragraph(f"{about}; {budget} a run.")
        blocks = self._results.blocks(group)
        standings = [[Standing(self._results, *block, s) for block in blocks] for s in stages]
        yield from self._milestone(key, group, FINAL, standings[FINAL])
        if len(stages) > 1:
            yield Heading("Earlier milestones", 3)
        for stage in stages[:-1]:
            title = f"After {effort(group, stage)}"
            inside = list(self._milestone(key, group, stage, standings[stage]))
            yield Fold(title, inside, on_request=True)
        yield from self._progress(key, group, [at[0] for at in standings if at])
        yield from fixed_targets.chapters(self._layout, key, self._results, group)
        yield from literature.chapters(self._layout, key, self._results, group, self._papers)
        yield from self._each_problem(group)

    def _milestone(
        self, key: str, group: list[Case], stage: int, standings: list[Standing]
    ) -> Iterator[Block]:
        spent = effort(group, stage)
        # Whenever budgets differ, the files on all problems at their budgets have this name.
        overall = not key and stage == FINAL and spent.per_variable
        key, title = "overall" if overall else f"{key}at {spent.key}", f"After {spent}"
        shown = str(spent), self._results, group, stage
        widest = standings[0] if standings else None
        yield tables.errors(self._table_name(f"errors {key}"), *shown, widest)
        details = tables.details(self._table_name(f"tests {key}"), *shown)
        yield Fold("Medians, p-values and effect sizes", [details])
        for index, standing in enumerate(standings):
            name, where = key, count(len(standing.problems), "problem")
            if index:
                name = f"{key} subset"
                where = listing([problem.label for problem in standing.problems])
                yield Heading(f"On {where} only", 4)
            yield tables.ranking(self._table_name(f"ranking {name}"), f"On {where}.", standing)
            pictures = [self._rank_diagram(name, title, standing)]
            if stage == FINAL or standing.points_by_class():
                plot = plots.formula_one, title, standing
                pictures.append(self._picture(f"formula one {name}", _POINTS, *plot))
            yield Gallery(pictures)
            yield from self._tests(name, standing)

    def _rank_diagram(self, key: str, title: str, standing: Standing) -> Picture:
        ranks = dict(zip(standing.labels, standing.mean_ranks, strict=True))
        caption = "A black bar joins algorithms that are not told apart across problems."
        caption += " Shaded: 95 % intervals." * bool(standing.intervals)
        data = title, ranks, standing.cliques, standing.intervals
        return self._picture(f"ranks {key}", caption, plots.rank_diagram, *data)

    def _tests(self, key: str, standing: Standing) -> Iterator[Block]:
        if len(standing.problems) > 1:
            few = len(standing.problems) < standing.problems_needed
            yield Paragraph(
                verdict.omnibus(standing) + f" {verdict.too_few_problems(standing)}" * few
            )
            table = tables.pairs(self._table_name(f"pairs {key}"), standing)
            yield Fold("Pairwise tests across problems", [table])

    def _progress(self, key: str, group: list[Case], standings: list[Standing]) -> Iterator[Block]:
        pictures = []
        if len(standings) > 1:
            ranks = {
                effort(group, at.stage): dict(zip(at.labels, at.mean_ranks, strict=True))
                for at in standings
            }
            plot = plots.rank_progress, "Mean rank against budget", ranks
            pictures.append(self._picture(f"rank progress {key}", "At each milestone.", *plot))
        if standings:
            caption = (
                "Each problem has 51 log-spaced targets, from the median first error down to the "
                "least that any run reached (or 1e-8). A failed run reaches none."
            )
            last = standings[FINAL]
            pictures.append(self._picture(f"targets {key}", caption, plots.targets_reached, last))
        if times := tables.microseconds(self._results, group):
            data = "CPU time", times, "µs an evaluation"
            caption = "Median, quartiles and range over the finished runs, objective included."
            yield Heading("Progress and time", 3)
            yield Gallery([*pictures, self._picture(f"time {key}", caption, plots.boxes, *data)])
            yield tables.times(self._table_name(f"time {key}"), self._results, group)

    def _each_problem(self, group: list[Case]) -> Iterator[Block]:
        drawn = self._study.problems[:_MOST_PROBLEMS_DRAWN]
        rows = [(problem, self._results.row(problem)) for problem in group if problem in drawn]
        rows = [(p, row) for p, row in rows if any(cell.finished for cell in row.values())]
        pictures = [
            self._picture(
                f"fronts {p.label}", f"{p.label}: {_FRONTS}", fronts.fronts, p, row, true_front(p)
            )
            for p, row in rows
            if p.indicator
        ]
        if pictures:
            yield Heading("Fronts", 3)
            yield Gallery(pictures, on_request=True)
        for title, plot, caption in (
            ("Convergence", plots.convergence, "median and quartiles of the finished runs"),
            ("Final errors", plots.final_errors, "median, quartiles and range"),
        ):
            pictures = [
                self._picture(f"{title} {p.label}", f"{p.label}: {caption}.", plot, p, row)
                for p, row in rows
            ]
            if pictures:
                yield Heading(title, 3)
                yield Gallery(pictures, on_request=True)
        if group[-1] not in drawn:
            yield Paragraph(f"Only the study's first {len(drawn)} problems have their own figures.")
