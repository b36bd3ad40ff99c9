"""Reading the individuals that an algorithm starts from."""

from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population, pop_from_array_or_individual
from pymoo.core.problem import Problem

from ._population import new_individuals
from ._variables import NO_PERMUTATIONS, Arrays, Named, read_variables


def read_starts(
    name: str, given: Any, is_drawn: bool, problem: Problem, variables: Arrays | Named
) -> tuple[list[Individual], Arrays | Named]:
    """The individuals that `x0` or `sampling` stands for, and the variables that they show."""
    members = None
    if isinstance(given, Population | Individual):
        members = [member.copy() for member in pop_from_array_or_individual(given)]
        given = [member.X for member in members]
    if isinstance(variables, Arrays) and variables.kind is float:
        letter = np.asarray(given).dtype.kind
        # Integers that a user has typed may well stand for real numbers.
        if letter == "b" or (is_drawn and letter in "iu"):
            variables = read_variables(problem, bool if letter == "b" else int)
    points = variables.encode(given)
    if name == "sampling" and _are_permutations(points):
        raise ValueError(NO_PERMUTATIONS)
    if members and all("F" in member.evaluated for member in members):
        return members, variables
    points = variables.box.parse_points(points, name)
    return members or new_individuals(variables.decode(points)), variables


def _are_permutations(sample: Any) -> bool:
    """Whether a sample holds nothing but orders of 0 to D - 1, and too many for chance."""
    try:
        points = np.array(sample, dtype=float, ndmin=2)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"These methods search numbers, and sampling gave others: {error}"
        ) from None
    return points.size >= 40 and bool((np.sort(points) == np.arange(points.shape[1])).all())
