"""A line of `runs.jsonl`. docs/formats/runs.md describes it."""

import functools
import importlib.metadata
import json
import math
import platform
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._support.types import Floats
from .._contestants.hits import LEVELS
from .._contestants.judge import Indicator
from .._spec.plan import Algorithm, PlannedRun

FORMAT = 3
Record = dict[str, Any]
_MOST_DRAWN = 200

#: The fields that say, with `options`, which run a record is. No label does, so they can change.
_METHOD = ("method", "via", "method_digest", "withheld")
_IDENTITY: tuple[str, ...] = (
    "problem",
    "problem_digest",
    "budget",
    "run",
    "seed",
    "start",
    "revision",
)
_IDENTITY += ("indicator", "offers")
#: What a run in format 1 would have said.
_IMPLIED: Record = {"start": "own", "revision": 1}
_REQUIRED = {"problem": str, "algorithm": str, "method": str, "run": int, "seed": int}
_REQUIRED |= {"budget": int, "dimension": int, "milestones": list, "status": str, "study_seed": int}
_REQUIRED |= {"start": str, "revision": int}
_COUNTS = {name for name, kind in _REQUIRED.items() if kind is int}
_COUNTS |= {"format", "milestones", "evaluations", "runs", "failed", "size", "signs"}
_DISTRIBUTIONS = {"minion": ["minionpy"], "cec2017": ["minionpy"], "bbob": ["ioh"]}
_DISTRIBUTIONS |= {"cec2011": ["minionpy"], "bbob-largescale": ["coco-experiment"]}
_DISTRIBUTIONS |= {"bbob-biobj": ["coco-experiment"]}
_DISTRIBUTIONS |= {"pymoo": ["pymoo"], "deap": ["deap"], "nevergrad": ["nevergrad"], "cma": ["cma"]}


@dataclass(frozen=True)
class FinishedRun:
    """A run's record, and what is kept beside it."""

    record: Record
    best_point: Floats | None = None
    traceback: str | None = None


def trace_marks(budget: int) -> list[int]:
    """The evaluation counts at which a trace is read. They are part of the format."""
    steps = [s * 10**power for power in range(len(str(budget))) for s in (10, 15, 20, 30, 50, 70)]
    return [mark for mark in (1, *steps) if mark < budget] + [budget]


def describe(task: PlannedRun) -> Record:
    """The part of a record that is known before the run."""
    problem = task.problem
    fields = {
        "format": FORMAT,
        "problem": problem.name,
        "problem_digest": problem.digest,
        "dimension": problem.dimension,
        "optimum": problem.optimum,
        "maximize": problem.maximize or None,
        "indicator": problem.indicator and asdict(problem.indicator),
        "offers": list(problem.offers) or None,
        **describe_method(task.algorithm),
        "revision": task.algorithm.revision,
        "start": task.start,
        "run": task.run,
        "study_seed": task.study_seed,
        "seed": task.seed,
        "budget": problem.budget,
        "milestones": list(problem.milestones),
    }
    return {name: value for name, value in fields.items() if value is not None}


def describe_method(algorithm: Algorithm) -> Record:
    return {
        "algorithm": algorithm.label,
        "method": algorithm.method,
        "via": algorithm.via,
        "options": algorithm.options or None,
        "method_digest": algorithm.digest,
        "withheld": list(algorithm.withheld) or None,
    }


def identity(record: Record) -> str:
    fields = {name: record.get(name) for name in _IDENTITY}
    fields["indicator"] = _in_floats(fields["indicator"])
    return json.dumps(list(fields.values())) + method_identity(record)


def method_identity(record: Record) -> str:
    options = _in_floats(record.get("options"))
    return json.dumps([*(record.get(name) for name in _METHOD), options], sort_keys=True)


def _in_floats(fields: Any) -> Any:
    """So that 8.0 and 8 are the same."""
    return fields and json.loads(json.dumps(fields, sort_keys=True), parse_int=float)


def shortfall(record: Record, task: PlannedRun) -> str | None:
    """Why a record with the task's identity is not what running the task would give, if so."""
    if record["status"] != "ok":
        stands = record["status"] != "timeout" or record.get("time_limit") == task.time_limit
        return None if stands else "the time limit has changed"
    if task.time_limit is not None and record["seconds"] > task.time_limit:
        return "the time limit has changed"
    if not set(task.problem.milestones) <= set(record["milestones"]):
        return "a milestone is new"
    if any(hitting_time(record, target) is None for target in task.problem.targets):
        return "a target is new"
    return None


def hitting_time(record: Record, target: float) -> float | None:
    """The first evaluation with an error of at most `target`: inf if none, None if not known."""
    if record["status"] != "ok":
        return math.inf
    if "hits" in record and (target in LEVELS or target in record.get("targets", ())):
        return next((at for at, error in record["hits"] if error <= target), math.inf)
    return math.inf if min(record["errors"]) > target else None


def rounded_front(objectives: Floats, indicator: Indicator) -> list[list[float]]:
    """It is only drawn, so a few hundred points will do, to a thousandth of each range."""
    spans = np.subtract(indicator.nadir, indicator.ideal)
    digits = (3 - np.floor(np.log10(spans))).astype(int).tolist()
    rows = objectives[np.lexsort(objectives.T[::-1])][:: 1 + (len(objectives) - 1) // _MOST_DRAWN]
    return [[round(v, kept) for v, kept in zip(row, digits, strict=True)] for row in rows.tolist()]


def failed_evaluations(record: Record) -> str:
    """In a sentence, with the cause if a program gave one."""
    said = f"{record['failed']:,} of {record['evaluations']:,} evaluations failed."
    return f"{said} {record.get('cause', '')}".strip()


def environment(task: PlannedRun) -> Record:
    """The machine, and the versions of the packages that the run depends on."""
    families = [task.problem.suite, task.algorithm.method.partition(":")[0], task.algorithm.via]
    packages = ["lsgo-adapters", "numpy", "scipy", "numba"]
    packages += [name for family in families for name in _DISTRIBUTIONS.get(family or "", [])]
    if task.algorithm.method.startswith(("pymoo:CMAES", "nevergrad:")):
        packages.append("cma")
    packages += ["moocore"] * bool(task.problem.indicator)
    versions = {"python": platform.python_version()} | {name: _version(name) for name in packages}
    return {"versions": versions, "machine": _machine()}


@functools.cache
def _version(package: str) -> str:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return "unknown"


@functools.cache
def _machine() -> str:
    listing = Path("/proc/cpuinfo")
    processor = processor_name(listing.read_text() if listing.exists() else "")
    system = f"{platform.system()} {platform.machine()}"
    return ", ".join(filter(None, [processor or platform.processor(), system]))


def processor_name(cpuinfo: str) -> str:
    """With the family and model, as virtual machines give one name to several generations."""
    fields = dict(re.findall(r"^(model name|cpu family|model)[ \t]*: *(.*\S)", cpuinfo, re.M))
    name: str = fields.get("model name", "")
    if name and "cpu family" in fields and "model" in fields:
        return f"{name} (family {fields['cpu family']}, model {fields['model']})"
    return name


def public_message(error: BaseException) -> str:
    """An exception in one line, without the folders that would tell whose machine it was."""
    return public_text(f"{type(error).__name__}: {error}")


def public_text(text: str) -> str:
    message = " ".join(text.split())
    message = message.replace(str(Path.home()), "/~") if len(Path.home().parts) > 1 else message
    folders = r"""(?<![\w.)\]])(?:[A-Za-z]:)?(?:[\\/]+[^\s\\/'"]+)+[\\/]+"""
    return re.sub(folders, "", message)[:300]


def encode(record: Record) -> bytes:
    """One line. A trace is only drawn, so few digits do; raw values may sit on an offset."""
    unwritten = {"trace", "hits", *(_IMPLIED if record["format"] == 1 else ())}
    plain = {name: value for name, value in record.items() if name not in unwritten}
    if "errors" in record:
        plain["errors"] = [error if math.isfinite(error) else None for error in record["errors"]]
    line = json.dumps(plain, separators=(",", ":"), allow_nan=False)
    if "trace" in record:
        digits = 4 if "optimum" in record else 8
        trace = [f"{e:.{digits}g}" if math.isfinite(e) else "null" for e in record["trace"]]
        line = _with_list(line, "trace", trace)
    if "hits" in record:
        line = _with_list(line, "hits", [f"[{at},{_shortest(e)}]" for at, e in record["hits"]])
    return f"{line}\n".encode()


def _shortest(number: float) -> str:
    return min(repr(number), np.format_float_scientific(number, trim="-"), key=len)


def _with_list(line: str, name: str, items: list[str]) -> str:
    listed = ",".join(items).replace("e+0", "e").replace("e+", "e")
    return f'{line[:-1]},"{name}":[{listed}]}}'


def with_counts(fields: dict[str, Any]) -> dict[str, Any]:
    """For `json.loads`: tools with one type of number, such as R, write 12.0 for 12."""

    def whole(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(whole, value))
        return int(value) if isinstance(value, float) and value.is_integer() else value

    return fields | {name: whole(fields[name]) for name in _COUNTS & fields.keys()}


def decode(line: str) -> Record | None:
    """The record on a line, or None if the line is damaged."""
    try:
        record = json.loads(line, object_hook=with_counts)
    except (ValueError, RecursionError):
        return None
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        return None
    if record["format"] > FORMAT:
        raise ValueError(
            f"runs.jsonl has runs in format {record['format']}, and this release reads up to "
            f"{FORMAT}: upgrade lsgo-adapters."
        )
    record = {name: value for name, value in record.items() if value is not None}
    record |= {name: value for name, value in _IMPLIED.items() if name not in record}
    if not all(isinstance(record.get(name), kind) for name, kind in _REQUIRED.items()):
        return None
    if record["status"] != "ok":
        return record if "message" in record else None
    try:
        for name in ("errors", "trace"):
            record[name] = [math.inf if error is None else float(error) for error in record[name]]
        for name in ("cpu", "seconds", "evaluations"):
            float(record[name])
        if "hits" in record:
            record["hits"] = [(int(at), float(error)) for at, error in record["hits"]]
        if "indicator" in record:
            width = len(Indicator(**record["indicator"]).ideal)
            np.array(record["front"], dtype=float).reshape(-1, width)
        int(record.get("failed", 0))
    except (KeyError, TypeError, ValueError):
        return None
    expected = len(record["milestones"]), len(trace_marks(record["budget"]))
    return record if (len(record["errors"]), len(record["trace"])) == expected else None
