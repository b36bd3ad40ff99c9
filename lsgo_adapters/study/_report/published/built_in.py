"""The published figures that come with the package, with their credits and caveats."""

import csv
import functools
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Source:
    """Where a suite's means were read, and how many significant digits they have."""

    digits: int
    credit: str


SOURCES = {
    "cec2011": Source(
        7,
        "On each problem, the best mean among the algorithms of the GSK family in GitHub's "
        "MostafaMassoud/DT-GSK, so no single algorithm reached them all. They come from "
        "another implementation of the problems, which was not compared with ours point by "
        "point. Problems 18 and 20 are the same function.",
    ),
    "cec2013": Source(
        3,
        "SHADE-ILS (Molina, LaTorre and Herrera, CEC 2018) and MLSHADE-SPA (Hadi, Mohamed and "
        "Jambi): means of the raw runs in GitHub's arthurmrodriguez/Advanced-Metaheuristics-LSGO. "
        "MOS (LaTorre, Muelas and Peña) and IHDELS (Molina and Herrera): the competition database "
        "in dmolina/tflsgo_comp. CC-RDG3 and CBCC-RDG3: Table III of the RDG3 paper (Sun and "
        "others, CEC 2019). Entries named “thesis”: J. García León's thesis (University of "
        "Granada, 2024), in JesusGLDGIIM/TFG. WCC-MMES and DG2-CMAES: Table III of the WCC paper "
        "(Qiu and others), read from scanned text. UES-CMAES: Bolufe-Rohler/UES-CMAES-LSGO, "
        "without its Ackley functions, which have the transforms off. COSACC-LS1: "
        "VakhninAleksei/COSACC-LS1.",
    ),
    "cec2017": Source(
        5,
        "Eleven entrants of the CEC2017 competition, 51 runs each: means computed from their raw "
        "results in GitHub's mmalk03/cec2017. F2 is left out, as it was in the competition.",
    ),
    "lsmop": Source(
        3,
        "Mean IGD of 20 runs, from Tables I and II of Ge, Zheng, Hou, Wang and Ishibuchi's "
        "manuscript in GitHub's ZhiZheng-Eleven/G2SLMOEA; they ran the rivals too. Theirs is of a "
        "final population, of 100 points with two objectives and 153 with three. Here as many are "
        "chosen from all that a run evaluated, which can be kinder. Four cells that repeat another "
        "problem's are left empty, and the rivals with two objectives are weak.",
    ),
}
#: Of these we have only the means that are under or near the others' best, so they are not ranked.
SELECTED = ("DG2-CMAES", "UES-CMAES", "COSACC-LS1")
NOT_COMPARABLE = (
    "† Not comparable, and left out of the ranks: the benchmark files that come with this "
    "entrant's code have Ackley's transforms switched off (for MOS the evidence is indirect)."
)
_ALTERED = {(f"cec2013:{k}", name) for k in (3, 6, 10) for name in ("MOS", "MLSHADE-SPA")}

ARCHIVE_TARGETS = (1e1, 1e0, 1e-1, 1e-2, 1e-3, 1e-5, 1e-7)
ARCHIVE_CREDIT = (
    "COCO's bbob-largescale archive (Varelas and others), the 2019 set, read from the tables in "
    "GitHub's numbbo/ppdata-archive."
)


def means(problem: str, evaluations: int) -> dict[str, float]:
    """Each algorithm's comparable mean on a problem; errors, or for CEC2011 values.

    >>> means("cec2013:12", 3_000_000)["COSACC-LS1"]
    43.9
    >>> "MOS" in means("cec2013:3", 3_000_000), means("cec2013:3", 1000)
    (False, {})
    """
    found = all_means(problem, evaluations)
    return {name: mean for name, mean in found.items() if comparable(problem, name)}


def all_means(problem: str, evaluations: int) -> dict[str, float]:
    suite = problem.partition(":")[0]
    return _means(suite).get((problem, evaluations), {}) if suite in SOURCES else {}


def comparable(problem: str, algorithm: str) -> bool:
    return (problem, algorithm) not in _ALTERED


def running_times(problem: str) -> dict[str, dict[float, float]]:
    """Each archived solver's ERT to each target, which is of all instances of the function."""
    in_suite = problem.startswith("bbob-largescale:")
    return _archive().get(problem.partition("#")[0], {}) if in_suite else {}


@functools.cache
def _means(suite: str) -> dict[tuple[str, int], dict[str, float]]:
    table: dict[tuple[str, int], dict[str, float]] = defaultdict(dict)
    for row in _rows(suite):
        dimension, objectives = row.get("dimension"), row.get("objectives", "2")
        suffix = f"x{objectives}" * (objectives != "2") + f"@{dimension}" * bool(dimension)
        # CEC2017 is read at percentages of 10,000·D evaluations.
        evaluations = int(row.get("evaluations") or 100 * int(dimension or 0) * int(row["percent"]))
        for column, mean in row.items():
            if mean and re.fullmatch(r"F\d+", column) and (suite, column) != ("cec2017", "F2"):
                table[f"{suite}:{column[1:]}{suffix}", evaluations][row["algorithm"]] = float(mean)
    return dict(table)


@functools.cache
def _archive() -> dict[str, dict[str, dict[float, float]]]:
    table: dict[str, dict[str, dict[float, float]]] = defaultdict(dict)
    for row in _rows("bbob-largescale"):
        problem = f"bbob-largescale:{row.pop('function')}@{row.pop('dimension')}"
        solver = row.pop("algorithm")
        table[problem][solver] = {float(target): float(time) for target, time in row.items()}
    return dict(table)


def _rows(suite: str) -> list[dict[str, str]]:
    with Path(__file__).with_name(f"{suite}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))
