"""`study.json`, the resolved study beside its runs, and what stands in for it."""

import dataclasses
import json
import os
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from ..._support.files.atomic import write_atomically
from ..._support.files.text import read_text
from .._contestants.judge import Indicator
from .._spec.plan import Algorithm, Case, Study
from .._spec.study_file import usual_zero
from . import records
from .records import Record


def is_plan(path: Path) -> bool:
    """Whether there is a file that `write_plan` wrote, and not another of the same name."""
    data = path.read_bytes().replace(b"\0", b"") if path.is_file() else b""
    return re.search(rb'"format"\s*:\s*\d', data) is not None and b'"problems"' in data


def write_plan(study: Study, path: Path) -> None:
    """Without the paths of users' code, and with others from the folder, which may be shared."""
    plan = {"format": records.FORMAT, **dataclasses.asdict(study)}
    for entry in (*plan["problems"], *plan["algorithms"]):
        del entry["source"]
    plan["published_files"] = [_seen_from(path.parent, file) for file in study.published_files]
    write_atomically(path, json.dumps(plan, indent=1).encode() + b"\n")


def _seen_from(folder: Path, file: Path) -> str:
    same_drive = file.anchor == folder.resolve().anchor
    return (Path(os.path.relpath(file, folder.resolve())) if same_drive else file).as_posix()


def read_plan(path: Path) -> Study:
    def fields(entry: dict[str, Any]) -> dict[str, Any]:
        found = {k: tuple(v) if isinstance(v, list) else v for k, v in entry.items()}
        return found | ({"indicator": _indicator(entry)} if "indicator" in entry else {})

    try:
        plan = json.loads(read_text(path), object_hook=records.with_counts)
        if plan.pop("format") > records.FORMAT:
            raise ValueError("it is from a later release")
        plan["problems"] = tuple(Case(**fields(entry)) for entry in plan["problems"])
        plan["algorithms"] = tuple(Algorithm(**fields(entry)) for entry in plan["algorithms"])
        files = plan.get("published_files", ())
        plan["published_files"] = tuple((path.parent / file).resolve() for file in files)
        return Study(**plan)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(f"Cannot read {path} ({error}): `lsgo compare` writes it again.") from None


def _indicator(entry: dict[str, Any]) -> Indicator | None:
    return Indicator(**entry["indicator"]) if entry.get("indicator") else None


def implied_study(folder: Path, runs: list[Record]) -> Study:
    """Under each name, the settings of its last run."""
    problems = {
        r["problem"]: Case(
            label=r["problem"],
            name=r["problem"],
            dimension=r["dimension"],
            budget=r["budget"],
            milestones=tuple(r["milestones"]),
            optimum=r.get("optimum"),
            zero_below=usual_zero(r["problem"]),
            digest=r.get("problem_digest"),
            maximize=r.get("maximize", False),
            indicator=_indicator(r),
            offers=tuple(r.get("offers", ())),
        )
        for r in runs
    }
    ran_on = defaultdict(set)
    by_label = {r["algorithm"]: r for r in runs}
    by_settings = {records.method_identity(r): r for r in by_label.values()}
    for r in runs:
        ran_on[records.method_identity(r)].add(r["problem"])
    algorithms = tuple(
        Algorithm(
            label=r["algorithm"],
            method=r["method"],
            options=r.get("options", {}),
            via=r.get("via"),
            problems=tuple(name for name in problems if name in ran_on[settings]),
            digest=r.get("method_digest"),
            withheld=tuple(r.get("withheld", ())),
        )
        for settings, r in by_settings.items()
    )
    seed = runs[-1]["study_seed"]
    most = max(r["run"] for r in runs if r["study_seed"] == seed)
    name = folder.resolve().name
    reference, start = algorithms[0].label, runs[-1]["start"]
    return Study(name, tuple(problems.values()), algorithms, most, seed, reference, start=start)
