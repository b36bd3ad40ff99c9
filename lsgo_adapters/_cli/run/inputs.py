"""Putting the problem together from the flags and files that describe it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import typer

from ..._problem.outputs import Outputs, sign_of
from ..._problem.program import Program
from ..._problem.user_file import load_object, split_reference
from ..._support.files.workbook import is_workbook, split_sheet
from ..._support.types import Floats
from ..notes import note
from ..problems import Subject, load_problem
from .outputs import describe_outputs
from .point_file import PointFile
from .variables_file import read_variables


@dataclass(frozen=True)
class Inputs:
    problem: Subject
    keywords: dict[str, Any]
    """The arguments of `minimize` that were given for it, but for its bounds."""
    names: list[str] | None
    files: list[Path | None]
    """What was read, beside Python files, and must not be written over."""
    roles: Outputs | None
    """Those of the objective's numbers. None for one value that is minimised."""

    @property
    def bounds(self) -> Any:
        """As `minimize` takes them, with the names."""
        pairs = self.problem.bounds
        return pairs if self.names is None else dict(zip(self.names, pairs.tolist(), strict=True))

    @property
    def has_several_objectives(self) -> bool:
        return self.roles is not None and self.roles.objectives > 1

    @property
    def sign(self) -> float:
        return sign_of(self.roles)


def load_inputs(
    text: str | None,
    command: str | None,
    *,
    dimension: int | None,
    bounds: Any,
    vectorized: bool,
    variables: Path | None,
    x0: Path | None,
    evaluated: Path | None,
    constraints: list[str],
    outputs: list[str],
    maximize: bool,
    residuals: bool,
    jac: bool,
    **keywords: Any,
) -> Inputs:
    if text is not None and command is not None:
        raise ValueError("Give a PROBLEM or a --command, not both.")
    source = text if command is None else Program.parse(command)
    if source is None:
        raise typer.BadParameter("Give a PROBLEM, or a program with --command.")
    keywords = {name: value for name, value in keywords.items() if _is_given(value)}
    start = None if x0 is None else PointFile(x0)
    names = None
    if variables is not None:
        if bounds is not None or keywords.keys() & {"scale", "integrality", "logarithmic"}:
            raise ValueError(
                "--variables describes each variable: leave out --bounds, --scale, --integrality "
                "and --logarithmic."
            )
        table = read_variables(variables)
        for message in table.notes:
            note(message)
        bounds, names = table.bounds, table.names
        keywords |= table.keywords()
        # Where a bound is missing, the best earlier point can stand in for a start.
        needs_start = start is None and (evaluated is None or table.has_starts)
        if needs_start and (first := table.start()) is not None:
            keywords["x0"] = first
    if evaluated is not None:
        keywords["evaluated"] = evaluated
    size_of_start = None if start is None else start.size
    problem = load_problem(source, dimension, bounds, vectorized, size_of_start, unbounded=True)
    problem, of_answer = describe_outputs(
        problem, outputs, maximize=maximize, residuals=residuals, jac=jac
    )
    roles = Outputs.parse(of_answer.get("outputs"), maximize)
    if "args" in keywords and not (text and split_reference(text)):
        raise ValueError("--arg is for a function in your own file.")
    if start is not None:
        keywords["x0"] = start.point(len(problem.bounds), names)
        if names:
            _check_inside(keywords["x0"], names, problem.bounds)
    if constraints:
        keywords["constraints"] = [each for name in constraints for each in _constraints(name)]
    # A start in a file of its own may be replaced by a better one, but a workbook holds more.
    books = [
        split_sheet(path)[0] for path in (variables, x0, evaluated) if path and is_workbook(path)
    ]
    files = [variables, evaluated, *books, *getattr(source, "files", [])]
    return Inputs(problem, keywords | of_answer, names, files, roles)


def _check_inside(start: Floats, names: list[str], bounds: Floats) -> None:
    """The library would give the variable's number, which the file may not have it at."""
    rows, (low, high) = np.atleast_2d(start), bounds.T
    for row, at in np.argwhere(~((rows >= low) & (rows <= high))):
        raise ValueError(
            f"--x0: {names[at]!r} starts at {rows[row, at]}, outside its bounds of {low[at]} and "
            f"{high[at]}."
        )


def _is_given(value: Any) -> bool:
    return value is not None and value is not False and value != ()


def _constraints(reference: str) -> list[Any]:
    found = load_object(reference)
    if callable(found):
        raise TypeError(
            f"{reference} is a function, which does not say where it is met. Name a constraint in "
            'SciPy\'s form, such as {"type": "ineq", "fun": margin} for margin(x) >= 0.'
        )
    return list(found) if isinstance(found, list | tuple) else [found]
