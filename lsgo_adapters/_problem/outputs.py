"""What each number that an objective returns is for."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._support.types import Floats
from .evaluations import Evaluations

MOST_OBJECTIVES = 10
_ROLES = '"min", "max", "note", or a limit such as "<= 40", ">= 1.2" or "== 0"'
_LIMIT = re.compile(r"(<=|>=|==)(.+)")
_SPELLINGS = str.maketrans({"≤": "<=", "≥": ">=", "−": "-", " ": ""})


class Outputs:
    """The roles of an objective's numbers. With no roles they are residuals, however many.

    Or, if `are_objectives`, they are all to be minimised, and `objectives` is 0 for "not known".

    Attributes
    ----------
    names
        Those that the user gave, or None.
    signs
        For each objective, -1 if it is maximised and else 1.
    """

    def __init__(
        self, roles: Sequence[str], names: Sequence[str] | None = None, are_objectives: bool = False
    ) -> None:
        self.names = None if names is None else tuple(names)
        found: dict[str, list[tuple[int, float, float]]] = {"min": [], "<=": [], "==": []}
        spelled = []
        for column, role in enumerate(roles):
            parts = _parse_role(role, repr(column if names is None else names[column]))
            spelled.append(", ".join(k if k.isalpha() else f"{k} {v!r}" for k, v in parts))
            for kind, limit in parts:
                if kind != "note":
                    is_turned = kind in ("max", ">=")
                    kind = {"max": "min", ">=": "<="}.get(kind, kind)
                    found[kind].append((column, limit, -1.0 if is_turned else 1.0))
        self.roles = tuple(spelled)
        self._picks = [np.array(each).T if each else None for each in found.values()]
        self.objectives = len(found["min"]) if roles or are_objectives else 1
        self.inequalities, self.equalities = len(found["<="]), len(found["=="])
        self.are_constrained = bool(self.inequalities or self.equalities)
        self.signs = np.array([sign for *_, sign in found["min"]] or [1.0])

    @classmethod
    def parse(cls, given: Any, maximize: Any = False) -> "Outputs | None":
        """Check a user's `outputs` and `maximize`. None stands for one value, to be minimised."""
        if not isinstance(maximize, bool | np.bool_):
            raise ValueError(f"maximize must be True or False; got {maximize!r:.80}.")
        if maximize and given is not None:
            raise ValueError('Give outputs or maximize, not both: in outputs, write "max".')
        if isinstance(given, Outputs):
            return given
        if given is None:
            return cls(["max"]) if maximize else None
        if isinstance(given, str):
            return cls([]) if given.strip().lower() == "residuals" else cls.parse([given])
        if isinstance(given, Mapping):
            names, roles = list(given), list(given.values())
            if not all(isinstance(name, str) and name.strip() for name in names):
                raise ValueError(f"The names in outputs must be text; got {names!r:.80}.")
        elif isinstance(given, list | tuple | np.ndarray):
            names, roles = None, list(given)
        else:
            raise TypeError(f"outputs must be a list or a dict of {_ROLES}; got {given!r:.80}.")
        outputs = cls(roles, names)
        if not roles or not outputs.objectives:
            raise ValueError('outputs has no objective: give one of them the role "min" or "max".')
        if outputs.objectives > MOST_OBJECTIVES:
            raise ValueError(
                f"outputs has {outputs.objectives} objectives, and the limit is {MOST_OBJECTIVES}."
            )
        return outputs

    @property
    def are_residuals(self) -> bool:
        return not self.roles and self.objectives == 1

    @property
    def labels(self) -> tuple[str, ...]:
        """A heading for each, given or not."""
        if self.names is not None:
            return self.names
        count = len(self.roles)
        return ("fun",) if count == 1 else tuple(f"output{column}" for column in range(count))

    @property
    def objective_labels(self) -> tuple[str, ...]:
        picks = self._picks[0]
        return ("fun",) if picks is None else tuple(self.labels[int(c)] for c in picks[0])

    def record(self, table: Floats) -> Evaluations:
        """Sort rows of the objective's numbers into their columns."""
        with np.errstate(over="ignore", invalid="ignore"):
            if not self.objectives:
                return Evaluations(_as_objectives(table))
            if self.are_residuals:
                return Evaluations(np.square(table).sum(axis=1, keepdims=True), residuals=table)
            objectives: Any
            objectives, inequalities, equalities = (
                None if pick is None else (table[:, pick[0].astype(int)] - pick[1]) * pick[2]
                for pick in self._picks
            )
        for column in (inequalities, equalities):
            if column is not None:
                objectives[np.isnan(column).any(axis=1)] = math.nan
        return Evaluations(objectives, inequalities, equalities, outputs=table)

    def show(self, row: Floats) -> dict[str, float] | list[float]:
        """One point's numbers, in the form in which their roles were given."""
        numbers: list[float] = row.tolist()
        return numbers if self.names is None else dict(zip(self.names, numbers, strict=True))


def _as_objectives(table: Floats) -> Floats:
    if table.shape[1] == 1 and (table < math.inf).any():
        raise ValueError("pareto needs two or more objectives, but got one: call minimize.")
    if table.shape[1] > MOST_OBJECTIVES:
        raise ValueError(
            f"Got {table.shape[1]} objectives, and the limit is {MOST_OBJECTIVES}. If some of the "
            "numbers are constraints or notes, say so in outputs."
        )
    return table


def sign_of(outputs: Outputs | None) -> float:
    """What the first objective is multiplied by to be minimised."""
    return 1.0 if outputs is None else outputs.signs.item(0)


def _parse_role(role: Any, label: str) -> list[tuple[str, float]]:
    """A role's parts, such as those of "max, <= 40", each with its limit."""
    parts = []
    for part in str(role).translate(_SPELLINGS).lower().split(","):
        try:
            if part in ("min", "max", "note"):
                parts.append((part, 0.0))
            elif (limit := _LIMIT.fullmatch(part)) and math.isfinite(float(limit[2])):
                parts.append((limit[1], float(limit[2])))
            else:
                raise ValueError
        except ValueError:
            raise ValueError(f"outputs[{label}] must be {_ROLES}; got {role!r:.80}.") from None
    lowest = max((limit for kind, limit in parts if kind in (">=", "==")), default=-math.inf)
    highest = min((limit for kind, limit in parts if kind in ("<=", "==")), default=math.inf)
    if lowest > highest or sum(kind.isalpha() for kind, _ in parts) > 1:
        raise ValueError(f"outputs[{label}] contradicts itself: {role!r:.80}.")
    return parts
