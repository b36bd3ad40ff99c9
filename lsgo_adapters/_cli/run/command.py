"""The flags of `lsgo run`, and the course of the command."""

import contextlib
import json
import secrets
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ..._algorithms.registry import DEFAULT_METHOD, lookup
from ..._problem.program import ProgramError
from ..._running.minimize import DEFAULT_BUDGET
from ..._running.signals import catching_sigterm
from ..._running.solve import solve
from ..._search.front.result import Front
from ..._search.result import Result
from ..._support.options import normalise_name, parse_number
from ..._support.plain import to_plain
from ..files import check_destinations, protect_inputs, write_picture
from ..notes import note
from ..options import MethodOptions, parse_options, parse_typed
from ..problems import PROBLEM_HELP, BoundsOption, DimensionOption, VectorizedOption
from .inputs import load_inputs
from .summary import Summary

_INTERRUPTED = 130


def _panel(title: str) -> Callable[..., Any]:
    def flag(name: str, help: str, metavar: str | None = None) -> Any:
        return typer.Option(name, help=help, metavar=metavar, rich_help_panel=title)

    return flag


_problem, _returned = _panel("Problem"), _panel("What the objective returns")
_search, _running, _output = map(_panel, ("Search", "Running", "Results"))


def run(
    problem: Annotated[
        str | None, typer.Argument(metavar="PROBLEM", help=PROBLEM_HELP, show_default=False)
    ] = None,
    command: Annotated[
        str | None,
        _problem("--command", "In place of PROBLEM: a program that reads x and prints its value."),
    ] = None,
    dimension: DimensionOption = None,
    bounds: BoundsOption = None,
    vectorized: VectorizedOption = False,
    variables: Annotated[
        Path | None,
        _problem("--variables", "A table: name, low, high; start, scale, type.", "FILE"),
    ] = None,
    x0: Annotated[
        Path | None, _problem("--x0", "Start from this point; bounds are then optional.", "FILE")
    ] = None,
    evaluated: Annotated[
        Path | None,
        _problem("--evaluated", "Earlier evaluations to start from: a log or a table.", "FILE"),
    ] = None,
    scale: Annotated[
        float | None, _problem("--scale", "How far from the start the answer probably is.")
    ] = None,
    integrality: Annotated[
        bool, _problem("--integrality", "Every variable is a whole number.")
    ] = False,
    logarithmic: Annotated[
        bool, _problem("--logarithmic", "Every variable is searched by its logarithm.")
    ] = False,
    constraints: Annotated[
        list[str] | None,
        _problem("--constraints", "Constraints in SciPy's forms; repeatable.", "FILE.py:NAME"),
    ] = None,
    constraint_tol: Annotated[
        list[float] | None,
        _problem(
            "--constraint-tol", "How far an equality may be missed; once, or once each.", "TOL"
        ),
    ] = None,
    arg: Annotated[
        list[str] | None, _problem("--arg", "One more argument for f; repeatable.", "VALUE")
    ] = None,
    output: Annotated[
        list[str] | None,
        _returned(
            "--output",
            "One for each number, in order: mass:min, lift:max, 'stress:<= 40' or cells:note. "
            "Several objectives give a front.",
            "NAME:ROLE",
        ),
    ] = None,
    maximize: Annotated[bool, _returned("--maximize", "Seek the greatest value.")] = False,
    residuals: Annotated[
        bool, _returned("--residuals", "A vector, whose sum of squares is to be least.")
    ] = False,
    jac: Annotated[bool, _returned("--jac", "The gradient or Jacobian too, after those.")] = False,
    method: Annotated[str, _search("--method", "See `lsgo methods`.", "NAME")] = DEFAULT_METHOD,
    option: MethodOptions = None,
    budget: Annotated[
        float | None, _search("--budget", "Evaluations. By default the problem's own, or 3e5.", "N")
    ] = None,
    seed: Annotated[int | None, _search("--seed", "By default a new one, which is shown.")] = None,
    target: Annotated[float | None, _search("--target", "Stop at a value this good.")] = None,
    tol: Annotated[
        float | None, _search("--tol", "Stop when the latter half of the run gained less.")
    ] = None,
    max_time: Annotated[
        float | None, _search("--max-time", "Stop after this long.", "SECONDS")
    ] = None,
    size: Annotated[
        int | None, _search("--size", "The most points in a front; by default 100.", "N")
    ] = None,
    workers: Annotated[
        int, _running("--workers", "Processes that evaluate; -1 for one a core.", "N")
    ] = 1,
    asynchronous: Annotated[
        bool, _running("--asynchronous", "No worker waits for another. A seed repeats no run.")
    ] = False,
    timeout: Annotated[
        float | None, _running("--timeout", "End an evaluation after this, as failed.", "SECONDS")
    ] = None,
    checkpoint: Annotated[
        Path | None, _running("--checkpoint", "Keep the run here, and go on from it.", "FILE")
    ] = None,
    via: Annotated[
        str | None, _running("--via", "Run inside pymoo, deap, nevergrad or scipy.", "HOST")
    ] = None,
    log: Annotated[
        Path | None, _output("--log", "Write a row of CSV for each evaluation.", "FILE")
    ] = None,
    save: Annotated[
        Path | None,
        _output("--save", "Write the best point or the front (text, .npy, .xlsx).", "FILE"),
    ] = None,
    plot: Annotated[
        Path | None,
        _output("--plot", "Draw the convergence or the front (.png, .svg or .pdf).", "FILE"),
    ] = None,
    as_json: Annotated[bool, _output("--json", "Print the result as one JSON object.")] = False,
    quiet: Annotated[bool, _output("--quiet", "Show no progress.")] = False,
) -> None:
    """Optimise a benchmark, a function in your own file, or a program."""
    chosen, options = lookup(method), parse_options(option or [])
    chosen.configure(options)
    host = None if via is None or normalise_name(via) == "native" else normalise_name(via)
    native: dict[str, Any] = {
        "workers": workers,
        "timeout": timeout,
        "checkpoint": checkpoint,
        "tol": tol,
    }
    native["asynchronous"] = asynchronous
    if host:
        _refuse_in_a_host(command=command, residuals=residuals, jac=jac, **native)
    check_destinations({"--save": save, "--plot": plot, "--checkpoint": checkpoint, "--log": log})
    # A drawn seed would differ when the command is repeated to go on from its checkpoint.
    if seed is None and checkpoint is None:
        seed = secrets.randbelow(2**31)
    tolerances = tuple(constraint_tol or ())
    # What the user's own code prints must not get into the JSON.
    stdout = sys.stderr if as_json else sys.stdout
    with contextlib.redirect_stdout(stdout):
        inputs = load_inputs(
            problem,
            command,
            dimension=dimension,
            bounds=bounds,
            vectorized=vectorized,
            variables=variables,
            x0=x0,
            evaluated=evaluated,
            constraints=constraints or [],
            constraint_tol=tolerances[0] if len(tolerances) == 1 else tolerances,
            outputs=output or [],
            maximize=maximize,
            residuals=residuals,
            jac=jac,
            size=size,
            scale=scale,
            integrality=integrality,
            logarithmic=logarithmic,
            args=tuple(map(parse_typed, arg or [])),
        )
    protect_inputs({"--save": save, "--plot": plot}, inputs.files)
    found = inputs.problem
    if size is not None and not inputs.has_several_objectives:
        raise ValueError("--size is for a front: give two or more objectives with --output.")
    if target is not None and inputs.has_several_objectives:
        raise ValueError("--target is for one objective. A front stops at --tol or --max-time.")
    wanted = (found.budget or DEFAULT_BUDGET) if budget is None else budget
    settings: dict[str, Any] = {
        "method": chosen.name,
        "options": options,
        "budget": parse_number("--budget", wanted, whole=True, minimum=1),
        "seed": None if seed is None else parse_number("--seed", seed, whole=True, minimum=0),
    }
    if host:
        from .via import solve_via

        attempt = partial(solve_via, host, inputs)
    else:
        kind: dict[str, Any] = {
            "vectorized": found.vectorized,
            "several": inputs.has_several_objectives,
        }
        attempt = partial(solve, found.objective, inputs.bounds, **kind, **native)
    if workers != 1 and not (asynchronous or quiet or "batch_size" in options):
        note("if evaluations take uneven times, --asynchronous keeps the workers busier.")
    rules: dict[str, Any] = {
        "target": target,
        "max_time": max_time,
        "progress": not quiet,
        "log": log,
    }
    with catching_sigterm():
        began = time.perf_counter()
        with contextlib.redirect_stdout(stdout):
            result, ending = _attempt(partial(attempt, **settings, **rules, **inputs.keywords))
        if isinstance(ending, ProgramError) and not (as_json or result.success):
            raise ending  # It says all that the summary would.
        shown = settings | {"via": host, "asynchronous": asynchronous}
        summary = Summary(inputs, shown, result, time.perf_counter() - began)
        _deliver(summary, as_json, save, plot)
    if isinstance(ending, KeyboardInterrupt):
        raise typer.Exit(_INTERRUPTED)
    if ending is not None:
        raise ending
    if not result.success:
        raise typer.Exit(1)


def _refuse_in_a_host(workers: int, **flags: Any) -> None:
    given = [name for name, value in flags.items() if value is not None and value is not False]
    for name in ["workers"] * (workers != 1) + given:
        raise ValueError(f"--{name} is for a native run: leave out --via.")


def _deliver(summary: Summary, as_json: bool, save: Path | None, plot: Path | None) -> None:
    success = summary.result.success
    try:
        text = json.dumps(to_plain(summary.as_json()), allow_nan=False) if as_json else None
        typer.echo(text or summary.as_text())
    finally:
        if save is not None and success:
            summary.save(save)
    if plot is not None and success:
        write_picture(plot, summary.draw())


def _attempt(solve: Callable[[], Any]) -> tuple[Any, BaseException | None]:
    """The result, or else the result so far and the exception that ended the run."""
    try:
        return solve(), None
    except BaseException as error:
        so_far = getattr(error, "lsgo_result", getattr(error, "result", None))
        if not isinstance(so_far, Result | Front) or not so_far.nfev:
            raise
        return so_far, error
