"""A study and a folder's runs, matched: which runs answer it, and why the others do not."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from .._contestants import lookup
from .._spec import study_file
from .._spec.plan import DEFAULT_START, Algorithm, PlannedRun, Start, Study
from . import records
from .plan_file import implied_study, is_plan, read_plan
from .records import Record
from .store import Store


@dataclass(frozen=True)
class StoredStudy:
    """What a folder holds of a study."""

    #: With its start settled, and each algorithm at the revision of its runs.
    study: Study
    runs: list[tuple[PlannedRun, Record]]
    missing: list[PlannedRun]
    #: Lines that could not be read.
    damaged: int
    #: The number of other runs, by the reason why they are no part of the study.
    set_aside: dict[str, int]
    #: Today's revision, for the labels whose runs have another.
    outdated: dict[str, int]


def open_folder(folder: Path, study: Study | None = None) -> StoredStudy:
    """Read a folder. Its study is the one last run there, or else what its runs imply."""
    if study is None and is_plan(folder / "study.json"):
        study = read_plan(folder / "study.json")
    elif study is None and (folder / "study.toml").exists():
        study = study_file.read(folder / "study.toml")
    store = Store(folder, study)
    if not store.records:
        raise FileNotFoundError(
            f"There are no runs in {store.path}: give the folder that `lsgo compare` wrote to."
        )
    stored = match(study or implied_study(folder, store.records), store)
    if not stored.runs:
        raise ValueError(
            f"None of the runs in {store.path} has the study's present settings, as "
            f"{' and '.join(stored.set_aside)}: change them back, or run `lsgo compare`."
        )
    return stored


def usual_start(store: Store) -> Start:
    """The start of a study that names none. Runs from before the key go on as they began."""
    starts = {record["start"] for record in store.records}
    return "own" if "own" in starts and DEFAULT_START not in starts else DEFAULT_START


def match(study: Study, store: Store) -> StoredStudy:
    study = replace(study, start=study.start or usual_start(store))
    today = {algorithm.label: lookup.revision(algorithm.method) for algorithm in study.algorithms}
    algorithms = [_as_stored(a, today[a.label], study, store) for a in study.algorithms]
    study = replace(study, algorithms=tuple(algorithms))
    found = [(task, store.find(task)) for task in study.tasks()]
    runs = [(task, record) for task, record in found if record is not None]
    others = store.others([record for _, record in runs])
    return StoredStudy(
        study=study,
        runs=runs,
        missing=[task for task, record in found if record is None],
        damaged=store.damaged,
        set_aside=dict(Counter(_reason(record, study) for record in others)),
        outdated={a.label: today[a.label] for a in algorithms if a.revision != today[a.label]},
    )


def _as_stored(algorithm: Algorithm, today: int, study: Study, store: Store) -> Algorithm:
    """At the latest revision that has a run in this study; without any run, at today's."""
    revisions = {record["revision"] for record in store.made_by(algorithm)}
    for revision in sorted(revisions, reverse=True):
        candidate = replace(algorithm, revision=revision)
        if any(map(store.find, replace(study, algorithms=(candidate,)).tasks())):
            return candidate
    return replace(algorithm, revision=today)


def _reason(record: Record, study: Study) -> str:
    """Why a run is no part of the study: the first way in which it differs."""
    name, label = record["problem"], record["algorithm"]
    settings = record["method"], record.get("via"), record.get("options", {})
    withheld = tuple(record.get("withheld", ()))
    same = (a for a in study.algorithms if (a.method, a.via, a.options) == settings)
    algorithm = next((a for a in same if a.withheld == withheld), None)
    if algorithm is None:
        relabelled = any(other.label == label for other in study.algorithms)
        return f"{label} has other settings" if relabelled else f"{label} is not in the study"
    problems = [p for p in study.problems if p.name == name and algorithm.runs_on(p)]
    if not problems or record["run"] > study.runs:
        return "the study has fewer runs" if problems else "the study has other problems"
    problem = max(
        problems,
        key=lambda p: (p.digest == record.get("problem_digest"), p.budget == record["budget"]),
    )
    task = PlannedRun(
        problem, algorithm, record["run"], study.seed, study.time_limit, record["start"]
    )
    wanted = records.describe(task) | {"start": study.start}
    reasons = {
        "problem_digest": f"the code or the keys of {name} have changed",
        "method_digest": f"the code of {algorithm.method} has changed",
        "indicator": "the points or the reference that a front is judged by have changed",
        "offers": "the keys residuals or jac have changed",
        "budget": "the budget has changed",
        "seed": "the seed has changed",
        "start": f'the start is now "{study.start}" and was "{record["start"]}"',
        "revision": f"{algorithm.label} has runs of a later revision",
    }
    differences = (why for field, why in reasons.items() if record.get(field) != wanted.get(field))
    return next(differences, None) or records.shortfall(record, task) or "the study has changed"
