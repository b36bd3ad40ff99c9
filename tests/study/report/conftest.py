import csv
import math

import pytest

from lsgo_adapters.study._report.figures import canvas
from lsgo_adapters.study._spec import study_file
from lsgo_adapters.study._spec.plan import Algorithm, Case, Study
from lsgo_adapters.study._storage import records
from lsgo_adapters.study._storage.plan_file import write_plan


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are neither drawn nor saved, which is the slow part."""
    monkeypatch.setattr(canvas, "save", lambda _, pdf: {"svg": b"svg", "pdf": b"pdf"})


@pytest.fixture
def unsaved(monkeypatch):
    """Figures are drawn, but not saved."""
    monkeypatch.setattr(canvas, "save", lambda picture, pdf: picture.draw() and {"svg": b""})


@pytest.fixture
def table(tmp_path):
    """The rows of one of the report's CSV files."""

    def table(name):
        return list(csv.reader((tmp_path / f"tables/{name}.csv").read_text("utf-8").splitlines()))

    return table


@pytest.fixture
def invent(tmp_path):
    """Store runs without running them, from {algorithm: [[run, ...] for each problem]}.

    A run is None if it failed, {evaluation: error} for its improvements, or its final error, which
    is twice as large at each earlier milestone. A list that is too short leaves runs missing.
    `milestones` may be a dict, by the problems' names.
    """

    def invent(errors, names=None, milestones=(100,), optimum=0.0, targets=(), **settings):
        first = next(iter(errors.values()))
        names = names or [f"generated:{k + 1}@10" for k in range(len(first))]
        marks = milestones if isinstance(milestones, dict) else dict.fromkeys(names, milestones)
        problems = [problem(name, marks[name], optimum, targets) for name in names]
        algorithms = [Algorithm(label, f"method{i}") for i, label in enumerate(errors)]
        runs = max(len(cell) for row in errors.values() for cell in row)
        plan = "invented", tuple(problems), tuple(algorithms), runs, 1, algorithms[0].label
        study = Study(*plan, **{"start": "random"} | settings)
        write_plan(study, tmp_path / "study.json")
        lines = [
            records.encode(
                records.describe(task) | outcome(cell[task.run - 1], marks[task.problem.name])
            )
            for task in study.tasks()
            if task.run <= len(cell := errors[task.algorithm.label][names.index(task.problem.name)])
        ]
        (tmp_path / "runs.jsonl").write_bytes(b"".join(lines))
        return tmp_path

    return invent


def problem(name, milestones, optimum, targets):
    size = int(name.partition("@")[2].partition("#")[0] or 1000)
    zero = study_file.usual_zero(name)
    return Case(name, name, size, milestones[-1], milestones, optimum, zero, targets=targets)


def outcome(run, milestones):
    if run is None:
        return {"status": "error", "message": "ValueError: <broken>"}
    marks = records.trace_marks(milestones[-1])
    record = {"status": "ok", "evaluations": milestones[-1], "cpu": 1, "seconds": 1}
    if not isinstance(run, dict):
        errors = [run * 2**k for k in reversed(range(len(milestones)))]
        return record | {"errors": errors, "trace": [run] * len(marks)}

    def least(mark):
        return min((error for at, error in run.items() if at <= mark), default=math.inf)

    curves = {"errors": list(map(least, milestones)), "trace": list(map(least, marks))}
    return record | curves | {"hits": [(at, float(error)) for at, error in run.items()]}
