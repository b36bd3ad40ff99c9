"""The steps of a run, gathered into pymoo's generations."""

from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.result import Result

from .._problem.evaluations import Evaluations
from .._running.hosts.exchange import Exchange
from .._search.run import Run
from .._support.memory import rows_per_piece
from .._support.types import Floats
from ._fronts import Fronts
from ._population import (
    Elite,
    as_population,
    new_individuals,
)
from ._records import read_record
from ._termination import next_limit
from ._variables import Arrays, Named


class Stepwise(Algorithm):
    """pymoo's loop over a run. A subclass starts the run, and sets these attributes."""

    termination: Any
    opt: Population | None
    is_initialized: bool
    pop_size: int
    repair: Any
    n_offsprings: int | None = None
    jac = False
    _variables: Arrays | Named
    _run: Run
    _exchange: Exchange
    _elite: Elite | Fronts
    _unevaluated: list[Individual]
    """The starts, which go before the run's own points."""
    _asked: Population | None
    _generation: list[Individual]
    _limit: float
    _limit_source: Any
    _is_exact = False
    """Whether a generation cuts a step of the method short."""

    def next(self) -> None:
        """Run to the end of the generation."""
        super().next()
        while self._generation:
            super().next()

    def result(self) -> Result:
        """Give pymoo's result, with `success`, `message` and the method's `details`."""
        if self._generation:
            self.opt = self._elite.optimum()
        result = super().result()
        result.details = self._run.result().details
        has_values = self._elite.success
        result.success = has_values and self.opt is not None and bool(self.opt[0].feas)
        if self._generation:
            result.pop = self._elite.population()
        spent = f"{self.evaluator.n_eval:,} evaluations"
        if self.opt is not None and not has_values:
            result.message = f"No finite value was seen in {spent}, only NaN or inf."
        elif self.opt is not None and not result.success:
            result.message = f"No feasible point was found in {spent}."
        elif self._run.done:
            result.message = "Nothing is left to vary."
        else:
            state = "Running" if self.has_next() else "The termination was reached"
            result.message = f"{state} after {spent}."
        sentences = [result.message, result.details.get("note"), *self._run.remarks]
        result.message = " ".join(filter(None, sentences))
        return result

    def infill(self) -> Population:
        """Give the method's next points, and no more than the termination has left."""
        if self.problem is None:
            raise RuntimeError("Call setup(problem) before next() or ask().")
        self._get_ready()
        self._spent = spent = self.evaluator.n_eval
        if not self._generation or self._limit_source is not self.termination:
            self._limit, self._limit_source = next_limit(self.termination, spent), self.termination
        room = max(self._limit - spent, 1)
        if self._is_exact:
            room = min(room, self._length - len(self._generation))
        if self._unevaluated:
            count = min(room, self._exchange.width or rows_per_piece(self._run.box.dimension))
            individuals = self._unevaluated[: int(count)]
        else:
            individuals = new_individuals(self._variables.decode(self._exchange.ask(room)))
        asked = as_population(individuals)
        if self.repair is not None:
            asked = self.repair(self.problem, asked, random_state=self.random_state, algorithm=self)
            if not self._unevaluated:
                self._exchange.show(self._points(asked.tolist()))
        self._asked, self._asked_individuals = asked, asked.tolist()
        for individual in self._asked_individuals:
            individual.data["n_gen"] = individual.data["n_iter"] = self.n_iter
        return asked

    def advance(self, infills: Any = None, **kwargs: Any) -> Any:
        """Take evaluated individuals, as a rule the ones that `ask` gave."""
        if infills is None:
            raise ValueError("tell() needs the evaluated population: tell(infills=pop).")
        self._get_ready()
        # Here and not in pymoo's hooks, in which its constraint wrappers loosen feasibility.
        told = [infills] if isinstance(infills, Individual) else np.asarray(infills).tolist()
        record = self._record(told)
        self._answer(told, record)
        self._keep(told, record)
        self._generation += told
        if self._run.done:
            self.termination.terminate()
        return super().advance(infills, **kwargs)

    @property
    def _length(self) -> int:
        """The evaluations of a generation."""
        return self.n_offsprings or self.pop_size

    def _post_advance(self) -> None:
        """pymoo would count each step as a generation, were it a single point."""
        if (
            len(self._generation) >= self._length
            or self.evaluator.n_eval >= self._limit
            or self.termination.force_termination
        ):
            super()._post_advance()

    def _set_optimum(self) -> None:
        """End a generation."""
        self.off, self._generation = as_population(self._generation), []
        self.pop, self.opt = self._elite.population(), self._elite.optimum()

    def _keep(self, individuals: list[Individual], record: Evaluations) -> None:
        """Rank evaluated individuals among the best so far."""
        if self._elite.add(individuals, record) or self.opt is None:
            self.opt = self._elite.optimum()
        if not self.is_initialized or not len(self.pop):
            self.pop = self._elite.population()

    def _answer(self, told: list[Individual], record: Evaluations) -> None:
        """Give the run the values of the points that it asked for."""
        asked = [] if self._asked is None else self._asked_individuals
        self._asked, self._asked_individuals, exchange = None, [], self._exchange
        if asked:
            # pymoo counts nothing when the user evaluates by hand.
            counted = self._spent + min(len(told), len(asked))
            self.evaluator.n_eval = max(self.evaluator.n_eval, counted)
        if self._unevaluated:
            del self._unevaluated[: len(asked)]
            self._adopt(told)
        elif not asked or told != asked or self.repair is not None:
            points = self._points(told).reshape(len(told), self._run.box.dimension)
            exchange.sort_out(points, list(record), is_in_order=told == asked != [])
        else:
            is_plain = record.objectives.size == 1 and not record.has_more
            exchange.tell([record.objectives.item()] if is_plain else record)

    def _adopt(self, individuals: list[Individual]) -> None:
        # A release's pickle may hold starts that it had yet to hand over.
        individuals = self.__dict__.pop("_starts", []) + individuals
        if individuals:
            self._exchange.adopt(self._points(individuals), list(self._record(individuals)))

    def _record(self, individuals: list[Individual]) -> Evaluations:
        return read_record(self.problem, individuals, self.jac)

    def _points(self, individuals: list[Individual]) -> Floats:
        return np.array(self._variables.encode([each.X for each in individuals]), dtype=float)

    def _get_ready(self) -> None:
        """It comes before each ask and each tell."""
        if self.n_iter is None:
            self._initialize()
