"""A study with every name resolved and every default filled in."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ..._support.moved import forward
from .._contestants.judge import Indicator

__getattr__ = forward(__name__)

#: Where a run's algorithms begin: all at one random point, all at the centre, or each as it likes.
Start = Literal["random", "centre", "own"]
DEFAULT_START: Start = "random"


@dataclass(frozen=True)
class UserObject:
    """Where a worker finds an object of the user's, and what its source must look like."""

    #: `file.py:name`, or None for a command.
    reference: str | None
    #: Where relative paths start.
    folder: Path
    digest: str
    settings: dict[str, Any] = field(default_factory=dict)
    #: What runs in format 1 have as the digest: a hash of the source as it is written.
    verbatim_digest: str | None = None


@dataclass(frozen=True)
class Case:
    """A problem as a study poses it: with the budget that every algorithm gets on it."""

    label: str
    name: str
    dimension: int
    budget: int
    milestones: tuple[int, ...]
    #: Without a known optimum, an "error" is the objective's value itself.
    optimum: float | None
    #: Errors under this count as 0 in a report. Stored runs keep what was measured.
    zero_below: float = 0.0
    digest: str | None = None
    source: UserObject | None = None
    #: The errors whose hitting times the study asks for, largest first.
    targets: tuple[float, ...] = ()
    #: What a contestant must honour here beyond a box, such as "constraints".
    features: tuple[str, ...] = ()
    #: Whether the one objective is maximised. `optimum` is in the user's sign all the same.
    maximize: bool = False
    indicator: Indicator | None = None
    #: The names of its objectives, if the user has given any.
    objective_names: tuple[str, ...] = ()
    #: "residuals", "jac" or both, for the contestants that take them.
    offers: tuple[str, ...] = ()
    #: Whether each run's evaluations are written to a file.
    log: bool = False

    @property
    def offset(self) -> float:
        """What is taken from a value, which is to be minimised, to make it an error."""
        return (self.optimum or 0.0) * (-1 if self.maximize else 1)

    @property
    def sign(self) -> int:
        """An error is always the less the better. Times this, it is as a report shows it."""
        return -1 if self.maximize and self.optimum is None else 1

    @property
    def suite(self) -> str:
        return self.name.partition(":")[0]


@dataclass(frozen=True)
class Algorithm:
    """A contestant and its settings."""

    label: str
    method: str
    options: dict[str, Any] = field(default_factory=dict)
    via: str | None = None
    #: The labels of the problems it runs on, or None for all.
    problems: tuple[str, ...] | None = None
    digest: str | None = None
    source: UserObject | None = None
    #: Today's revision of the method, unless a folder holds this label's runs of another.
    revision: int = 1
    #: What it is not given, though a problem offers it.
    withheld: tuple[str, ...] = ()

    def runs_on(self, problem: Case) -> bool:
        return self.problems is None or problem.label in self.problems


@dataclass(frozen=True)
class PlannedRun:
    """One run of one algorithm on one problem."""

    problem: Case
    algorithm: Algorithm
    run: int
    study_seed: int
    time_limit: float | None
    start: Start
    #: The file for its evaluations, if the study asks for one.
    log: Path | None = None

    @property
    def seed(self) -> int:
        return run_seed(self.study_seed, self.problem.name, self.run)

    def __str__(self) -> str:
        return f"{self.algorithm.label} on {self.problem.label}, run {self.run}"


@dataclass(frozen=True)
class Study:
    """What is to be run and compared."""

    name: str
    problems: tuple[Case, ...]
    algorithms: tuple[Algorithm, ...]
    runs: int
    seed: int
    reference: str
    time_limit: float | None = None
    published: bool = True
    #: The user's own tables of other papers' means.
    published_files: tuple[Path, ...] = ()
    #: None where the study leaves it to its folder.
    start: Start | None = None

    def tasks(self) -> Iterator[PlannedRun]:
        """Every run, in an order that fills whole rows of the tables first."""
        start = self.start or DEFAULT_START
        for run in range(1, self.runs + 1):
            for problem in self.problems:
                for algorithm in self.algorithms:
                    if algorithm.runs_on(problem):
                        yield PlannedRun(problem, algorithm, run, self.seed, self.time_limit, start)


def run_seed(study_seed: int, problem: str, run: int) -> int:
    """A seed that fits a C int and is never 0, which pycma takes for "use the clock"."""
    digest = hashlib.sha256(f"{study_seed}/{problem}/{run}".encode()).digest()
    return 1 + int.from_bytes(digest[:8], "big") % (2**31 - 2)


def short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
