"""The chapter on how the runs were made, and where the files are."""

import json
from collections.abc import Iterator

from ...._support.messages import count
from ..._spec.plan import Study, run_seed
from ..document import Block, Bullets, Entry, Fold, Heading, Table, figure, listing
from ..results import Results

_STARTS = {
    "random": "In each run, the algorithms were given the same random starting point.",
    "centre": "The algorithms were given the centre of the box as their starting point.",
    "own": "Each algorithm chose its own start.",
}
_F14 = (
    "The blocks of CEC2013's F14 conflict, so no point has an error of 0: the best known value is "
    "4,357,960."
)
_CHOICE = (
    "With several objectives, every algorithm is judged on at most {} points. The counter chooses "
    "them among the feasible points that the run has evaluated and that no other dominates: the "
    "best in each of evenly spread directions from the ideal, and then those furthest from the "
    "chosen. The ideal and the nadir are in the table under “Problems and seeds”."
)
_INDICATORS = {
    "igd": "IGD is the mean distance from a point of the true front to the nearest judged point, "
    "in the objectives' own units.",
    "hypervolume": "The missing hypervolume is the share of the box between ideal and nadir that "
    "the judged points do not dominate. On bbob-biobj it is measured from the best that COCO "
    "knows. With no point inside, the distance to the box is added.",
}


def chapter(results: Results, file_notes: list[str]) -> Iterator[Block]:
    study = results.study
    packages = [f"{name} {'/'.join(seen)}" for name, seen in results.versions.items()]
    limit = f" Time limit: {study.time_limit:g} s a run." if study.time_limit else ""
    yield Heading("Set-up")
    yield Bullets(
        [
            f"{count(study.runs, 'run')} of each algorithm on each problem, from the study's seed "
            f"{study.seed}. One counter outside the algorithms enforced the budget and the "
            f"box.{limit}",
            _STARTS[study.start or "own"],
            *_indicators(study),
            *_derivatives(results),
            *[_F14] * any(problem.name == "cec2013:14" for problem in study.problems),
            f"Versions: {', '.join(packages)}.",
            f"Machine: {'; '.join(results.machines)}. One BLAS thread a run.",
            *file_notes,
        ]
    )
    yield _algorithms(study)
    yield Fold("Problems and seeds", [_problems(study), *_references(study)])


def _indicators(study: Study) -> Iterator[str]:
    indicators = [problem.indicator for problem in study.problems if problem.indicator]
    if indicators:
        sizes = " or ".join(f"{size:,}" for size in sorted({each.size for each in indicators}))
        yield _CHOICE.format(sizes)
    yield from (_INDICATORS[name] for name in sorted({each.name for each in indicators}))


def _derivatives(results: Results) -> Iterator[str]:
    for name, noun in (("residuals", "the residuals"), ("jac", "the derivatives")):
        runs = [(t.algorithm.label, run) for t, run in results.runs if name in t.problem.offers]
        if given := {label: None for label, run in runs if name in run.get("given", ())}:
            yield (
                f"Given {noun}, where a problem offers them: {listing([*given])}. "
                "They come with a point's value, as one evaluation."
            )


def _references(study: Study) -> Iterator[Table]:
    rows: list[list[str | Entry]] = [
        [
            *(p.label, each.title, figure(each.size, "d")),
            *(
                ", ".join(
                    f"{sign * end + 0.0:.6g}" for sign, end in zip(each.signs, corner, strict=True)
                )
                for corner in (each.ideal, each.nadir)
            ),
        ]
        for p in study.problems
        if (each := p.indicator)
    ]
    if rows:
        header = ["problem", "error", "points judged", "ideal", "nadir"]
        yield Table("indicators", "How each problem's fronts were judged.", header, rows)


def _algorithms(study: Study) -> Table:
    rows: list[list[str | Entry]] = [
        [
            *(a.label, a.method, a.via or "–"),
            json.dumps(a.options, ensure_ascii=False) if a.options else "defaults",
            figure(a.revision, "d"),
        ]
        for a in study.algorithms
    ]
    caption = "Algorithms. A revision rises when the points of a seeded run change."
    return Table("algorithms", caption, ["label", "method", "host", "options", "revision"], rows)


def _problems(study: Study) -> Table:
    return Table(
        "problems",
        "All algorithms get the same seed in the same run.",
        ["label", "problem", "D", "budget", "optimum", "0 below", "seeds, from run 1"],
        [
            [
                *(p.label, p.name, figure(p.dimension, "d"), figure(p.budget, ",d")),
                *(figure(p.optimum, ".10g"), figure(p.zero_below or None, "g")),
                " ".join(str(run_seed(study.seed, p.name, r + 1)) for r in range(study.runs)),
            ]
            for p in study.problems
        ],
    )
