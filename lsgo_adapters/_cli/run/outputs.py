"""The flags that say what the objective returns."""

import dataclasses
import re
from typing import Any

from ..problems import Subject

_OUTPUT = re.compile(r"(.+):([^:]*)|([^<>=≤≥]+)([<>=≤≥].*)")


def describe_outputs(
    problem: Subject, flags: list[str], *, maximize: bool, residuals: bool, jac: bool
) -> tuple[Subject, dict[str, Any]]:
    """The problem to call, and the arguments of `minimize` that describe its answer."""
    given = {"--output": flags, "--maximize": maximize, "--residuals": residuals}
    used = [flag for flag, value in given.items() if value]
    if len(used) > 1:
        hint = " In --output, write NAME:max." * (maximize and bool(flags))
        raise ValueError(f"Give {used[0]} or {used[1]}, not both.{hint}")
    if problem.benchmark is not None:
        if flags or maximize:
            raise ValueError(f"{used[0]} is for your own function or program.")
        return _of_benchmark(problem, residuals, jac)
    keywords: dict[str, Any] = {"jac": True} if jac else {}
    if maximize:
        return problem, keywords | {"maximize": True}
    outputs = "residuals" if residuals else _parse(flags) or problem.outputs
    return problem, keywords if outputs is None else keywords | {"outputs": outputs}


def _of_benchmark(problem: Subject, residuals: bool, jac: bool) -> tuple[Subject, dict[str, Any]]:
    found = problem.benchmark
    if residuals:
        if found.residuals is None:
            raise ValueError(
                f"{problem.name} has no residuals. A fit has them, as fits:bratu does."
            )
        if jac:
            raise ValueError(f"{problem.name} has no Jacobian: give --residuals or --jac.")
        return dataclasses.replace(problem, function=found.residuals), {"outputs": "residuals"}
    if jac and found.gradient is None:
        raise ValueError(f"{problem.name} has no gradient: leave out --jac.")
    keywords = {"jac": found.gradient} if jac else {}
    return problem, keywords | ({"outputs": found.outputs} if len(found.outputs) > 1 else {})


def _parse(flags: list[str]) -> dict[str, str]:
    roles: dict[str, str] = {}
    for flag in flags:
        parts = _OUTPUT.fullmatch(flag)
        name, role = (
            (part.strip() for part in parts.groups() if part is not None) if parts else ("", "")
        )
        if not (name and role):
            hint = (
                "Quote a limit, or the shell takes it." if name else "To write a file, use --save."
            )
            raise ValueError(
                f"--output takes NAME:ROLE, as in mass:min or 'stress:<= 40', not {flag!r}. {hint}"
            )
        if name in roles:
            raise ValueError(
                f"--output names {name!r} twice. For two roles, write "
                f"'{name}:{roles[name]}, {role}'."
            )
        roles[name] = role
    return roles
