"""The finished runs in IOHprofiler's format, which IOHanalyzer and iohinspector open."""

import json
import math
import re
from collections import defaultdict
from typing import Any

from ..._spec.plan import Algorithm, Case
from ..._storage.records import Record, hitting_time, trace_marks
from ..document import Names
from ..results import Results

#: The release of `ioh` whose files these follow.
_VERSION = "0.4.2"
#: The format has fields of their own for a dimension and an instance.
_SUFFIX = re.compile(r"@\d+(?:#(\d{1,4}))?$")

Runs = list[tuple[Case, Record]]


def count_files(results: Results) -> int:
    scenarios = {
        (label, _function(cell.problem), cell.problem.dimension)
        for (_, label), cell in results.cells.items()
        if cell.finished
    }
    return len(scenarios) + len({scenario[:2] for scenario in scenarios})


def files(results: Results) -> dict[str, str]:
    """By name: for each algorithm and function a JSON file, and a data file for each dimension."""
    functions: dict[str, list[Case]] = defaultdict(list)
    for problem in results.study.problems:
        functions[_function(problem)].append(problem)
    numbers = _numbers([problems[0] for problems in functions.values()])
    found: dict[str, str] = {}
    folder_name = Names()
    for algorithm in results.ranked:
        folder = folder_name(algorithm.label)
        for number, (function, problems) in zip(numbers, functions.items(), strict=True):
            by_dimension: dict[int, Runs] = defaultdict(list)
            for problem in problems:
                cell = results.cells.get((problem.label, algorithm.label))
                for run in cell.finished if cell else ():
                    by_dimension[problem.dimension].append((problem, run))
            if by_dimension:
                written = _data_set(algorithm, number, function, problems[0], by_dimension)
                found |= {f"{folder}/{name}": text for name, text in written.items()}
    return found


def _function(problem: Case) -> str:
    return _SUFFIX.sub("", problem.label)


def _numbers(functions: list[Case]) -> list[int]:
    """The functions' numbers in their suites if those differ, and else their places."""
    found = [re.match(r"[^:]+:(\d+)", problem.name) for problem in functions]
    numbers = [int(match[1]) for match in found if match]
    return numbers if len(set(numbers)) == len(found) else list(range(1, len(found) + 1))


def _data_set(
    algorithm: Algorithm, number: int, function: str, first: Case, by_dimension: dict[int, Runs]
) -> dict[str, str]:
    stem = f"f{number}_{Names()(function)}"
    found, scenarios = {}, []
    for dimension, runs in by_dimension.items():
        path = f"data_{stem}/IOHprofiler_f{number}_DIM{dimension}.dat"
        curves = [{at: p.sign * error for at, error in _curve(run).items()} for p, run in runs]
        found[path] = "".join(
            "evaluations raw_y\n" + "".join(f"{at} {error!r}\n" for at, error in curve.items())
            for curve in curves
        )
        summaries = [_summary(p, curve) for (p, _), curve in zip(runs, curves, strict=True)]
        scenarios.append({"dimension": dimension, "path": path, "runs": summaries})
    about = {
        "version": _VERSION,
        "suite": first.suite,
        "function_id": number,
        "function_name": function,
        "maximization": first.sign < 0,
        "algorithm": {
            "name": algorithm.label,
            "info": f"{algorithm.method}, revision {algorithm.revision}",
        },
        "attributes": ["evaluations", "raw_y"],
        "scenarios": scenarios,
    }
    return found | {f"IOHprofiler_{stem}.json": json.dumps(about) + "\n"}


def _summary(problem: Case, curve: dict[int, float]) -> dict[str, Any]:
    suffix, error = _SUFFIX.search(problem.name), curve[max(curve)]
    first = min(at for at in curve if curve[at] == error)
    return {
        "instance": int(suffix[1]) if suffix and suffix[1] else 1,
        "evals": max(curve),
        "best": {"evals": first, "y": error, "x": []},
    }


def _curve(run: Record) -> dict[int, float]:
    """The least error at the first evaluation, at each known improvement, and at the last."""
    final, end = run["errors"][-1], run["evaluations"]
    known = {
        at: error
        for at, error in zip(trace_marks(run["budget"]), run["trace"], strict=True)
        # The trace is rounded, and must not reach a target before the run did.
        if at == 1 or error == math.inf or at >= (hitting_time(run, max(error, final)) or 0)
    }
    known |= dict(run.get("hits", ())) | dict(zip(run["milestones"], run["errors"], strict=True))
    curve: dict[int, float] = {}
    least = math.inf
    for at, error in sorted(known.items()):
        if at == 1 or (at < end and max(error, final) < least):
            curve[at] = least = max(error, final)
    return curve | {end: final}
