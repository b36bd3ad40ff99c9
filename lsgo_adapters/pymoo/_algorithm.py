"""A run behind pymoo's `Algorithm` interface."""

import dataclasses
import difflib
import inspect
import math
import warnings
from typing import Any, ClassVar, Self

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population, pop_from_array_or_individual
from pymoo.core.problem import Problem
from pymoo.core.result import Result
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.util.display.single import SingleObjectiveOutput

from .._algorithms.registry import lookup
from .._problem.evaluations import Evaluations, One
from .._problem.problem import Problem as Description
from .._running.earlier import Earlier, sift
from .._running.hosts import DEFAULT_PLAN, Repairs, generation_size, match_rows
from .._running.start import equip, find_earlier
from .._support.memory import rows_per_piece
from .._support.options import parse_number
from .._support.types import Floats
from ._operators import kind_of_repair, take_operators
from ._population import (
    Elite,
    QuickEvaluator,
    as_population,
    new_individuals,
)
from ._records import as_individuals, columns_of, read_record
from ._termination import next_limit, planned_evaluations
from ._variables import (
    NO_PERMUTATIONS,
    Arrays,
    Named,
    are_permutations,
    kind_of_sample,
    read_variables,
)

_PYMOO_ARGUMENTS = set(inspect.signature(Algorithm).parameters) - {"kwargs"}
_OWN_ARGUMENTS = {
    *("budget", "sampling", "x0", "repair", "scale", "integrality", "logarithmic"),
    *("jac", "log", "evaluated"),
}
_SETUP_ARGUMENTS = _PYMOO_ARGUMENTS | _OWN_ARGUMENTS | {"progress", "pop_size"}


class LsgoAlgorithm(Algorithm):
    """The base of every method's pymoo algorithm.

    A generation is `pop_size` evaluations (100 where that is not set), rounded up to the end of
    one of the method's steps. `pop` holds the best `pop_size` individuals so far.

    Parameters
    ----------
    pop_size : int, optional
        The size of a generation. A method with an option of this name takes it as that too.
    budget : int, optional
        The evaluations to plan for, and the most to spend. By default the termination's.
    sampling : array, Sampling or Population, optional
        Points to start from. Individuals that are evaluated already cost nothing.
    x0 : array or dict, optional
        A point to start from, as for pymoo's CMAES. Without bounds, it or `sampling` is needed.
    scale, integrality, logarithmic : optional
        As for `lsgo_adapters.minimize`. The problem's `vtype` or `vars` need no `integrality`.
    log, evaluated : optional
        As for `lsgo_adapters.minimize`.
    jac : bool
        Ask the problem for its gradient, `dF`, with each value.
    repair : Repair, optional
        Applied to every point before it is evaluated.
    **options
        The method's options, and the arguments of pymoo's `Algorithm`, such as `termination`.
        Operators such as `crossover` get a warning, and only their `repair` is used.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from lsgo_adapters.pymoo import SHADE
    >>> result = minimize(get_problem("ackley"), SHADE(pop_size=20), ("n_gen", 10), seed=1)
    >>> result.algorithm.evaluator.n_eval
    200
    """

    method: ClassVar[str]
    termination: Any
    seed: Any
    opt: Population | None
    is_initialized: bool
    _variables: Arrays | Named
    scale: Any = None
    integrality: Any = None
    logarithmic: Any = None
    jac = False
    log: Any = None
    evaluated: Any = None

    def __init__(
        self,
        *,
        budget: float | None = None,
        sampling: Any = None,
        x0: Any = None,
        repair: Any = None,
        scale: Any = None,
        integrality: Any = None,
        logarithmic: Any = None,
        jac: bool = False,
        log: Any = None,
        evaluated: Any = None,
        **options: Any,
    ) -> None:
        if not hasattr(self, "method"):
            raise TypeError("LsgoAlgorithm is a base class: use SHADEILS() or algorithm(name).")
        for_pymoo = {name: options.pop(name) for name in _PYMOO_ARGUMENTS & options.keys()}
        defaults = {"output": SingleObjectiveOutput(), "evaluator": QuickEvaluator()}
        super().__init__(**defaults | for_pymoo)
        self.budget = budget
        self.sampling = sampling
        self.x0 = x0
        implied = take_operators(self.method, options)
        self.repair = implied if repair is None else repair
        self.scale, self.integrality, self.logarithmic = scale, integrality, logarithmic
        self.jac, self.log, self.evaluated = jac, log, evaluated
        self._options = options
        self._check_settings()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__ = {"_repairs": Repairs()} | state
        if "_box" in state:
            # From release 40b4105, which knew only real variables.
            self._variables = Arrays(self.__dict__.pop("_box"))
            self._is_outdated = self.__dict__.pop("_lagrangian", None) is not None

    def setup(self, problem: Problem, *args: Any, **kwargs: Any) -> Self:
        """Check the problem and the settings, and prepare a run. Nothing is evaluated."""
        own = lookup(self.method).option_names
        given = {name: kwargs[name] for name in [*own, "pop_size"] if name in kwargs}
        self._options = self._options | given
        _warn_of_misspellings(kwargs, _SETUP_ARGUMENTS.union(own))
        self._variables = read_variables(problem, kind_of_repair(self.repair))
        # pymoo's default would end a run that spends some generations on finding groups.
        self._has_termination = kwargs.get("termination", self.termination) is not None
        if not args:
            kwargs.setdefault("verbose", self.verbose)
        super().setup(problem, *args, **kwargs)
        # Not in `_setup`, which pymoo's constraint wrappers replace.
        self._prepare()
        return self

    def next(self) -> None:
        """Run to the end of the generation."""
        super().next()
        while self._generation:
            super().next()

    def result(self) -> Result:
        """Give pymoo's result, with `success`, `message` and the method's `details`."""
        result = super().result()
        result.details = self._run.result().details
        result.success = self._elite.success and bool(self._elite.best.feas)
        if self._generation:
            result.pop = self._elite.population()
        spent = f"{self.evaluator.n_eval:,} evaluations"
        if self._elite.best is not None and not self._elite.success:
            result.message = f"No finite value was seen in {spent}, only NaN or inf."
        elif self._elite.best is not None and not result.success:
            result.message = f"No feasible point was found in {spent}."
        elif self._run.done:
            result.message = "Nothing is left to vary."
        else:
            state = "Running" if self.has_next() else "The termination was reached"
            result.message = f"{state} after {spent}."
        sentences = [result.message, result.details.get("note"), *self._run.remarks]
        result.message = " ".join(filter(None, sentences))
        return result

    @property
    def _method_options(self) -> dict[str, Any]:
        if "pop_size" in lookup(self.method).option_names:
            return self._options
        return {name: value for name, value in self._options.items() if name != "pop_size"}

    def _check_settings(self) -> None:
        self.pop_size = generation_size(lookup(self.method).configure(self._method_options))
        if (size := self._options.get("pop_size")) is not None:
            self.pop_size = parse_number("pop_size", size, whole=True, minimum=1)
        if not isinstance(self.jac, bool | np.bool_):
            raise ValueError(f"jac must be True or False; got {self.jac!r:.80}.")
        if self.budget is not None:
            self.budget = parse_number("budget", self.budget, whole=True, minimum=1)
        if self.seed is not None and not isinstance(self.seed, np.random.Generator):
            self.seed = parse_number("seed", self.seed, whole=True, minimum=0)

    def _prepare(self) -> None:
        self._check_settings()
        if not self._has_termination:
            self.termination = MaximumFunctionCallTermination(self.budget or DEFAULT_PLAN)
        elif self.budget is not None:
            cap = MaximumFunctionCallTermination(self.budget)
            self.termination = TerminationCollection(self.termination, cap)
        allowed = planned_evaluations(self.termination, self.pop_size)
        self._elite = Elite(self.pop_size)
        self._generation: list[Individual] = []
        self._limit, self._limit_source = math.inf, None
        starts = self._given("x0", self.x0)
        # The search draws first where it can, so that a `Sampling` does not change its points.
        is_bounded = np.isfinite(self._variables.box.pairs).all()
        is_late = callable(self.sampling) and (is_bounded or bool(starts))
        if not is_late:
            starts += self._given("sampling", self.sampling)
        plan = self.budget or (allowed if allowed < math.inf else DEFAULT_PLAN)
        described = self._start_run(plan, starts)
        if is_late:
            assumed = self._variables
            starts += self._given("sampling", self.sampling)
            if self._variables is not assumed:
                described = self._start_run(plan, starts)
        self._unevaluated = [each for each in starts if "F" not in each.evaluated]
        known, earlier = self._earlier(described, [s for s in starts if "F" in s.evaluated])
        equip(self._run, described, earlier, self.log)
        self._keep(known, self._record(known))
        if self.jac and "dF" not in (wanted := self.evaluator.evaluate_values_of):
            self.evaluator.evaluate_values_of = [*wanted, "dF"]

    def _earlier(
        self, described: Description, sampled: list[Individual]
    ) -> tuple[list[Individual], Earlier | None]:
        """The evaluations of `evaluated` or of an evaluated `sampling`, and their individuals."""
        if sampled and self.evaluated is not None:
            raise ValueError("Give earlier evaluations in sampling or in evaluated, not in both.")
        if sampled:
            earlier = sift(self._points(sampled), self._record(sampled), described)
            return [] if earlier is None else [sampled[row] for row in earlier.rows], earlier
        earlier = find_earlier(self.evaluated, described, self.log)
        if earlier is None:
            return [], None
        return as_individuals(self._variables.decode(earlier.points), earlier.told), earlier

    def _start_run(self, plan: float, starts: list[Individual]) -> Description:
        """The starts only locate the problem: pymoo evaluates them, as it does all individuals."""
        own = self._variables.integrality
        described = Description.parse(
            self._variables.box,
            self._variables.box.clip(self._points(starts)) if starts else None,
            scale=self.scale,
            integrality=own if self.integrality is None else np.maximum(own, self.integrality),
            logarithmic=self.logarithmic,
        )
        described = dataclasses.replace(
            described,
            x0=None,
            names=self._variables.names,
            columns=columns_of(self.problem, bool(self.jac)),
        )
        self._run = lookup(self.method).start(
            described, plan, self.random_state, options=self._method_options, open_ended=True
        )
        self._asked: Population | None = None
        self._is_outdated, self._repairs = False, Repairs()
        for start in starts:
            if "F" not in start.evaluated:
                start.X = self._variables.decode(self._run.nearest(self._points([start])))[0]
        return described

    def _renew(self) -> None:
        """Go on from the best individuals of a constrained run that release 40b4105 pickled."""
        self._start_run(max(self._run.budget - self._run.nfev, 1), [])
        self._adopt(self._elite.population().tolist())

    def _given(self, name: str, given: Any) -> list[Individual]:
        """The individuals that `x0` or `sampling` stands for."""
        if given is None:
            return []
        if is_drawn := callable(given):
            given = given(self.problem, self.pop_size, random_state=self.random_state)
        members = None
        if isinstance(given, Population | Individual):
            members = [member.copy() for member in pop_from_array_or_individual(given)]
            given = [member.X for member in members]
        if isinstance(self._variables, Arrays) and self._variables.kind is float:
            shown = kind_of_sample(given, is_drawn)
            if shown is not float:
                self._variables = read_variables(self.problem, shown)
        points = self._variables.encode(given)
        if name == "sampling" and are_permutations(np.array(points, dtype=float, ndmin=2)):
            raise ValueError(NO_PERMUTATIONS)
        if members and all("F" in member.evaluated for member in members):
            return members
        points = self._variables.box.parse_points(points, name)
        return members or new_individuals(self._variables.decode(points))

    def _points(self, individuals: list[Individual]) -> Floats:
        return np.array(self._variables.encode([each.X for each in individuals]), dtype=float)

    def infill(self) -> Population:
        """Give the method's next points, and no more than the termination has left."""
        if self.problem is None:
            raise RuntimeError("Call setup(problem) before next() or ask().")
        if self.n_iter is None:
            self._initialize()
        if self._is_outdated:
            self._renew()
        self._spent = spent = self.evaluator.n_eval
        if not self._generation or self._limit_source is not self.termination:
            self._limit, self._limit_source = next_limit(self.termination, spent), self.termination
        room = max(self._limit - spent, 1)
        if self._unevaluated:
            count = min(room, rows_per_piece(self._run.box.dimension))
            individuals = self._unevaluated[: int(count)]
        else:
            points = self._run.ask()
            points = points if len(points) <= room else points[: int(room)]
            individuals = new_individuals(self._variables.decode(points))
        asked = as_population(individuals)
        if self.repair is not None:
            asked = self.repair(self.problem, asked, random_state=self.random_state, algorithm=self)
        self._asked, self._asked_individuals = asked, asked.tolist()
        for individual in self._asked_individuals:
            individual.data["n_gen"] = individual.data["n_iter"] = self.n_iter
        return asked

    def advance(self, infills: Any = None, **kwargs: Any) -> Any:
        """Take evaluated individuals, as a rule the ones that `ask` gave."""
        if infills is None:
            raise ValueError("tell() needs the evaluated population: tell(infills=pop).")
        if self.n_iter is None:
            self._initialize()
        if self._is_outdated:
            self._renew()
        # Here and not in pymoo's hooks, in which its constraint wrappers loosen feasibility.
        told = [infills] if isinstance(infills, Individual) else np.asarray(infills).tolist()
        record = self._record(told)
        if self._asked is None:
            self._adopt(told)
        else:
            self._answer(told, record)
        self._keep(told, record)
        self._generation += told
        if self._run.done:
            self.termination.terminate()
        return super().advance(infills, **kwargs)

    def _post_advance(self) -> None:
        """pymoo would count each step as a generation, were it a single point."""
        if (
            len(self._generation) >= self.pop_size
            or self.evaluator.n_eval >= self._limit
            or self.termination.force_termination
        ):
            super()._post_advance()

    def _set_optimum(self) -> None:
        """End a generation."""
        self.off, self._generation = as_population(self._generation), []
        self.pop = self._elite.population()

    def _keep(self, individuals: list[Individual], record: Evaluations) -> None:
        """Rank evaluated individuals among the best so far."""
        violations = None
        if self.problem.has_constraints():
            violations = [0.0 if each.feas else float(each.cv) for each in individuals]
        if self._elite.add(individuals, record.objectives[:, 0], violations) or self.opt is None:
            self.opt = as_population([self._elite.best]) if self._elite.best is not None else None
        if not self.is_initialized or not len(self.pop):
            self.pop = self._elite.population()

    def _answer(self, told: list[Individual], record: Evaluations) -> None:
        """Give the run the values of the points that it asked for."""
        asked = self._asked_individuals
        # pymoo counts nothing when the user evaluates by hand.
        self.evaluator.n_eval = max(self.evaluator.n_eval, self._spent + min(len(told), len(asked)))
        self._asked, self._asked_individuals = None, []
        if self._unevaluated:
            del self._unevaluated[: len(asked)]
            self._adopt(told)
        elif told != asked or self.repair is not None:
            self._sort_out(asked, told, record)
        elif len(asked) == 1 and not record.has_more and self.problem.n_obj == 1:
            self._run.tell_one(record.objectives.item())
        else:
            self._run.tell(record, len(asked))

    def _sort_out(self, asked: list[Individual], told: list[Individual], record: Any) -> None:
        """Answer with individuals that are repaired, in another order, too few or too many."""
        evaluated, points = self._points(asked), self._points(told)
        in_order: list[One] = [math.nan] * len(asked)
        rows = match_rows(evaluated, points)
        for index, row in enumerate(rows):
            if row is not None:
                in_order[row], evaluated[row] = record[index], points[index]
        self._repairs.tell(self._run, evaluated, Evaluations.join(in_order))
        self._adopt([each for each, row in zip(told, rows, strict=True) if row is None])

    def _adopt(self, individuals: list[Individual]) -> None:
        # A release's pickle may hold starts that it had yet to hand over.
        individuals = self.__dict__.pop("_starts", []) + individuals
        if individuals:
            points = self._run.nearest(self._points(individuals))
            for point, one in zip(points, self._record(individuals), strict=True):
                self._run.adopt(point, one)

    def _record(self, individuals: list[Individual]) -> Evaluations:
        return read_record(self.problem, individuals, self.jac)


def _warn_of_misspellings(given: dict[str, Any], known: set[str]) -> None:
    """pymoo stores any keyword on the algorithm, and scripts rely on that: so only a warning."""
    for name in given.keys() - known:
        for nearest in difflib.get_close_matches(name, known, n=1, cutoff=0.75):
            warnings.warn(f"{name}= has no effect. Did you mean {nearest}=?", stacklevel=4)
