"""The coordinator: finds the runs that a folder lacks, has them done, and records them."""

import contextlib
import os
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._support.messages import count, require
from .._contestants import lookup, users
from .._spec import study_file, typed, user_code
from .._spec.plan import Algorithm, PlannedRun, Study
from .._storage.folder import StoredStudy, match, usual_start
from .._storage.plan_file import is_plan, write_plan
from .._storage.store import Store, locked
from . import workers
from .progress import Display


def open_study(
    given: str | os.PathLike[str] | Mapping[str, Any], out: str | os.PathLike[str] | None
) -> tuple[Study, Path, bool]:
    """A checked study, the folder for its runs, and whether its file is that folder's own."""
    if isinstance(given, Mapping):
        if out is None:
            raise ValueError("A study given as a dict needs a folder for its runs: pass out=...")
        return study_file.parse(given, Path.cwd()), Path(out).expanduser(), False
    path = study_file.find(Path(given))
    if out is not None:
        folder = Path(out).expanduser()
    elif path.name == "study.toml":
        folder = path.parent
    else:
        folder = (Path() if path == study_file.QUICKSTART else path.parent) / f"{path.stem}-results"
    return study_file.read(path), folder, path.resolve() == (folder / "study.toml").resolve()


def run_missing(
    study: Study,
    folder: Path,
    own_file: bool,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    redo: str | Sequence[str] = (),
    progress: bool = False,
) -> None:
    if jobs is not None and scheduler is not None:
        raise ValueError("Give jobs or a scheduler, not both: a cluster has its own workers.")
    cores = require("joblib", "compare").cpu_count()
    jobs = cores if jobs in (None, -1) else typed.whole(jobs, "jobs")
    for algorithm in study.algorithms:
        lookup.require_packages(algorithm.method, algorithm.via)
        _refuse_to_ignore(algorithm, study)
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file, and the runs need a folder.")
    plan_path = folder / "study.json"
    if not own_file and plan_path.exists() and not is_plan(plan_path):
        raise FileExistsError(f"{plan_path} is not a study's: move it away, or use another --out.")
    labels = [algorithm.label for algorithm in study.algorithms]
    again = {typed.choose("algorithm to redo", label, labels) for label in typed.items(redo)}
    with locked(folder):
        store = Store(folder, study)
        # Before anything is discarded, as the runs tell how a study without the key started.
        study = replace(study, start=study.start or usual_start(store))
        store.keep_digests()
        store.discard(_to_redo(match(study, store), store, again, retry_failed))
        stored = match(study, store)
        tasks = _to_do(stored, retry_failed)
        if not own_file:
            write_plan(study, plan_path)
        elif is_plan(plan_path):
            plan_path.unlink()
        kept = len(stored.runs) + len(stored.missing) - len(tasks)
        with Display(tasks, kept, progress) as display:
            if tasks:
                display.explain(stored)
                _run(tasks, jobs, scheduler, store, display)


def _run(
    tasks: list[PlannedRun], jobs: int, scheduler: str | None, store: Store, display: Display
) -> None:
    tasks = [replace(task, log=store.log_of(task)) if task.problem.log else task for task in tasks]
    if scheduler is None:
        outcomes = workers.run_locally(tasks, jobs)
    else:
        outcomes = workers.run_on_dask(tasks, scheduler)
    with contextlib.closing(outcomes):
        for task, outcome in outcomes:
            store.add(outcome)
            display.advance(task, outcome.record)


def _refuse_to_ignore(algorithm: Algorithm, study: Study) -> None:
    """Run no algorithm on a problem that has something which it cannot honour."""
    if algorithm.source is None:
        honoured, remedy = lookup.honours(algorithm.method, algorithm.via), ""
    else:
        honoured = users.honours(user_code.load(algorithm.source))
        remedy = " Your own optimiser needs a keyword of that name, or x0 for missing bounds."
    for problem in filter(algorithm.runs_on, study.problems):
        needed = lookup.needs(algorithm.method)
        if needed and needed not in {*problem.features, *problem.offers} - {*algorithm.withheld}:
            what = "several objectives" if needed == "objectives" else f"{needed} = true"
            raise ValueError(
                f"{algorithm.label} is for problems with {what}, and {problem.label} is none: "
                "give it a list of the other `problems`."
            )
        if ignored := [feature for feature in problem.features if feature not in honoured]:
            ignored = [f"several {word}" if word == "objectives" else word for word in ignored]
            raise ValueError(
                f"{algorithm.label} cannot honour the {' or '.join(ignored)} of {problem.label}: "
                f"leave it out, or give it a list of the other `problems`.{remedy}"
            )


def _to_do(stored: StoredStudy, retry_failed: bool) -> list[PlannedRun]:
    """The runs that are asked for and not there, in the study's order."""
    done = {
        (task.problem.label, task.algorithm.label, task.run)
        for task, record in stored.runs
        if record["status"] == "ok" or not retry_failed
    }
    return [
        task
        for task in stored.study.tasks()
        if (task.problem.label, task.algorithm.label, task.run) not in done
    ]


def _to_redo(
    stored: StoredStudy, store: Store, asked: set[str], retry_failed: bool
) -> list[Algorithm]:
    """Those whose runs are to be discarded. No other may get runs of a second revision."""
    wanted = Counter(task.algorithm.label for task in _to_do(stored, retry_failed))
    redone, refusals = [], []
    for algorithm in stored.study.algorithms:
        label, runs = algorithm.label, store.made_by(algorithm)
        would_mix = label in stored.outdated and wanted[label] > 0
        all_retried = retry_failed and all(run["status"] != "ok" for run in runs)
        if label in asked or (would_mix and all_retried):
            redone.append(algorithm)
        elif would_mix:
            refusals.append(
                f"{label} needs {count(wanted[label], 'more run')}, but its stored runs are of "
                f"revision {algorithm.revision} and today's is {stored.outdated[label]}: "
                f"--redo {shlex.quote(label)} would replace {count(len(runs), 'run')}."
            )
    if refusals:
        raise ValueError(
            f"{' '.join(refusals)} A study never mixes revisions, so nothing was run. "
            "`lsgo report` shows the runs as they are."
        )
    return redone
