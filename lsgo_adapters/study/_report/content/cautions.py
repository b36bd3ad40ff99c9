"""What a reader must know before quoting the verdict."""

from collections import Counter
from collections.abc import Iterator

from ...._support.messages import count
from ..._storage.records import failed_evaluations
from ..document import listing
from ..results import FINAL, Results
from ..standing import Standing
from ..targets import running_time, targets_of


def cautions(results: Results, standing: Standing | None) -> list[str]:
    return [
        *_gaps(results, standing),
        *_failed_evaluations(results),
        *_unequal_terms(results),
        *_meaning_of_errors(results),
        *_left_out(results),
    ]


def _gaps(results: Results, standing: Standing | None) -> Iterator[str]:
    study = results.study
    if results.missing:
        total = len(results.runs) + results.missing
        yield f"The study is not finished: {len(results.runs):,} of {total:,} runs are done."
    if results.failures:
        failed = Counter(task.algorithm.label for task, _ in results.failures)
        yield (
            f"{count(failed.total(), 'run')} failed: "
            f"{listing([f'{number} of {label}' for label, number in failed.items()])}. "
            "A failed run counts as worse than any finished one. --retry-failed runs them again."
        )
    if idle := [a.label for a in study.algorithms if a not in results.ranked]:
        yield f"Without a finished run, and so not ranked or tested: {listing(idle)}."
    if standing is None:
        return
    if len(standing.problems) < len(study.problems):
        yield (
            f"The ranking covers {len(standing.problems)} of the {len(study.problems)} problems: "
            "those with runs of all its algorithms, of which some finished."
        )
    if rest := [a.label for a in results.ranked if a.label not in standing.labels]:
        yield f"Given only some of the problems, so not in this ranking: {listing(rest)}."
    tested = [problem for problem in standing.problems if results.duels(problem, FINAL)]
    if 0 < (few := sum(not results.can_tell_apart(p) for p in tested)) < len(tested):
        yield f"On {count(few, 'problem')} there are too few runs for a significant test."


def _failed_evaluations(results: Results) -> Iterator[str]:
    hit = [(task, run) for task, run in results.runs if run["status"] == "ok" and run.get("failed")]
    if hit:
        task, worst = max(hit, key=lambda pair: pair[1]["failed"] / pair[1]["evaluations"])
        labels = list(dict.fromkeys(task.algorithm.label for task, _ in hit))
        yield (
            f"Evaluations failed in {count(len(hit), 'finished run')}, of {listing(labels)}. "
            f"The worst is {task}: {failed_evaluations(worst)}"
        )


def _unequal_terms(results: Results) -> Iterator[str]:
    if results.study.start == "own" and len(results.study.algorithms) > 1:
        yield (
            "The starts differed: each algorithm chose its own, and the centre of the box, where "
            'several of this library\'s begin, can be worth a great deal. With start = "random" '
            "all get the same point."
        )
    if alone := {task.algorithm.label: None for task, run in results.runs if run.get("own_start")}:
        yield f"Without an argument x0, and so not given the others' start: {listing([*alone])}."
    for algorithm in results.study.algorithms:
        if today := results.stored.outdated.get(algorithm.label):
            yield (
                f"The runs of {algorithm.label} are of its revision {algorithm.revision}, and the "
                f"installed one is revision {today}. --redo replaces them."
            )
    finished = [(task.algorithm.label, run) for task, run in results.runs if run["status"] == "ok"]
    if outside := {label: None for label, run in finished if run.get("outside")}:
        yield f"Points outside the box were counted but not credited: {listing([*outside])}."
    if early := {label: None for label, run in finished if run["evaluations"] < run["budget"]}:
        yield f"Stopped before the end of the budget in some runs: {listing([*early])}."
    if mixed := [name for name, seen in results.versions.items() if len(seen) > 1]:
        yield f"The runs were made with more than one version of {listing(mixed)}."
    if len(results.machines) > 1:
        yield "The runs were made on different machines: compare times with care."


def _meaning_of_errors(results: Results) -> Iterator[str]:
    problems = results.study.problems
    if raw := [problem.label for problem in problems if problem.optimum is None]:
        yield f"No optimum is known for {listing(raw)}, so “error” is the value itself."
    if maxima := [problem.label for problem in problems if problem.sign < 0]:
        yield f"More is better on {listing(maxima)}, so “least error” means the greatest value."
    if loose := {task.problem.label: None for task, run in results.runs if run.get("loose")}:
        yield (
            f"An equality of {listing([*loose])} has such small values that to miss it by 1e-4, "
            "which counts as met, may be far off. Set constraint_tol."
        )
    if {"cec2011:18", "cec2011:20"} <= {problem.name for problem in problems}:
        yield "cec2011:18 and cec2011:20 are the same function, so it counts twice."
    under = []
    for problem in problems:
        least = min((c.errors.min(initial=0) for c in results.row(problem).values()), default=0)
        if problem.optimum is not None and least < 0:
            under.append(f"{problem.label} (by up to {-least:.3g})")
    if under:
        yield (
            "Some errors are negative: runs went under the value given as the optimum, or the "
            f"best known, of {listing(under)}."
        )


def _left_out(results: Results) -> Iterator[str]:
    untimed = {
        label: None
        for (_, label), cell in results.cells.items()
        if any(running_time([cell], target) is None for target in targets_of(cell.problem))
    }
    if untimed:
        yield (
            "Expected running times are missing where runs were stored without hitting times: "
            f"{listing([*untimed])}."
        )
    for reason, runs in results.stored.set_aside.items():
        yield f"Left out: {count(runs, 'stored run')}, as {reason}."
    if results.stored.damaged:
        yield f"Left out: {count(results.stored.damaged, 'damaged line')} of runs.jsonl."
