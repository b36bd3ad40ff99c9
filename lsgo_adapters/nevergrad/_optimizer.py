"""A run behind nevergrad's `Optimizer` interface."""

import dataclasses
import itertools
import math
from typing import Any

import numpy as np
from nevergrad.optimization.base import ConfiguredOptimizer, Optimizer
from nevergrad.optimization.multiobjective.core import ParetoFront
from nevergrad.parametrization.parameter import MultiobjectiveReference, Parameter

from .._algorithms.registry import lookup
from .._problem.evaluations import Columns, Evaluations, One
from .._problem.outputs import MOST_OBJECTIVES
from .._problem.values import parse_numbers, parse_value
from .._running.hosts import DEFAULT_PLAN
from .._running.hosts.elite import Elite
from .._search.dispatch import Dispatch
from .._search.front.choice import choose
from .._search.run import Run
from .._support.options import parse_number
from ._space import Space

_LARGEST_LOSS = math.nextafter(5e20, 0)
"""From 5e20 up, nevergrad clips a loss and warns."""
_NUMBERS, _TOLD = "lsgo.numbers", "lsgo.told"
"""Keys in a candidate's `_meta`: its stored numbers as handed out, and what it is told with."""


class Lsgo(ConfiguredOptimizer):
    """A method with its options, to call as any of nevergrad's optimizers.

    Parameters
    ----------
    method : str
        One of `lsgo_adapters.methods()`.
    **options
        The method's options. Where it has `batch_size`, that is `num_workers` by default.

    Examples
    --------
    >>> small = Lsgo("shade", pop_size=20)
    >>> small
    LsgoSHADE(pop_size=20)
    >>> optimizer = small(parametrization=3, budget=50)
    >>> optimizer.minimize(lambda x: float(x @ x)).value.shape
    (3,)
    """

    def __init__(self, method: str, /, **options: Any) -> None:
        found = lookup(method)
        if options:
            found.configure(options)
        super().__init__(LsgoOptimizer, {"method": found.name, "options": options}, as_config=True)
        settings = ", ".join(f"{name}={value!r}" for name, value in sorted(options.items()))
        self.name = f"Lsgo{found.class_name}({settings})"


class LsgoOptimizer(Optimizer):
    """What a call to an `Lsgo` returns."""

    _hypervolume_pareto: Any

    def __init__(
        self, parametrization: Any, budget: Any = None, num_workers: int = 1, *, config: Lsgo
    ) -> None:
        if budget is not None:
            budget = parse_number("budget", budget, whole=True, minimum=1)
        num_workers = parse_number("num_workers", num_workers, whole=True, minimum=1)
        super().__init__(parametrization, budget=budget, num_workers=num_workers)
        self._method = lookup(config.config()["method"])
        self._options = dict(config.config()["options"])
        self._space = Space(self.parametrization)
        # Without this, a point that breaks a cheap constraint is dropped and never told.
        self._penalize_cheap_violations = True
        self._elite: Elite | None = None
        self._tickets: dict[str, int] = {}
        self._inequalities = 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if "_elite" in state:
            return
        self._elite, self._tickets, self._inequalities = None, {}, 0
        queue, best, loss = map(self.__dict__.pop, ("_started", "_best", "_best_loss"))
        if not hasattr(self._space, "problem"):
            # Release 40b4105 saw all but plain arrays otherwise: go on from the best candidate.
            self._space = Space(self.parametrization)
            queue = queue if self._space.problem.variables.are_plain else None
        if self._hypervolume_pareto is not None:
            # Releases searched nevergrad's one loss for several objectives: go on from the front.
            for candidate in self._hypervolume_pareto.pareto_front():
                self._keep(candidate, self._record(candidate.losses, None), is_new=True)
            self._hypervolume_pareto = None
            return
        if queue is not None:
            self._elite, self._tickets = Elite(queue.run, 1), queue.hand_over(self.num_workers)
        if best is not None:
            self._keep(best, loss, is_new=queue is None)

    @property
    def _run(self) -> Run:
        """Made on first use, since users seed the parametrization after construction."""
        return (self._elite or self._start()).run

    def tell(
        self,
        candidate: Parameter,
        loss: Any,
        constraint_violation: Any = None,
        penalty_style: Any = None,
    ) -> None:
        """Take a candidate's loss, as any optimizer does, but of any size."""
        if not isinstance(candidate, Parameter):
            return super().tell(candidate, loss)
        is_several = isinstance(loss, list | tuple | np.ndarray) and np.size(loss) > 1
        loss = np.array(loss, dtype=float).ravel() if is_several else parse_value(loss)
        if self.num_objectives > 1 and not is_several and not loss < math.inf:
            # One NaN stands for a failed evaluation.
            is_several, loss = True, np.full(self.num_objectives, loss)
        if np.size(loss) > MOST_OBJECTIVES:
            raise ValueError(f"Got {np.size(loss)} losses, and the limit is {MOST_OBJECTIVES}.")
        inner = candidate.value if isinstance(candidate, MultiobjectiveReference) else candidate
        if inner is not None:
            # The objective may have changed its argument, which is the candidate's own array.
            for data, numbers in inner._meta.pop(_NUMBERS, ()):
                data._value = numbers
            inner._meta[_TOLD] = loss, constraint_violation
        is_huge = not is_several and not loss <= _LARGEST_LOSS
        super().tell(
            candidate, _LARGEST_LOSS if is_huge else loss, constraint_violation, penalty_style
        )
        if is_huge:
            candidate.loss = loss
        return None

    def ask(self) -> Parameter:
        """Give a candidate to evaluate. It never waits for another's loss."""
        candidate = super().ask()
        arrays = self._space.arrays(candidate)
        candidate._meta[_NUMBERS] = [(data, data._value.copy()) for data in arrays]
        return candidate

    def recommend(self) -> Parameter:
        """The best feasible candidate that was told, by its true loss, or the least infeasible."""
        is_noisy = not self.parametrization.function.deterministic
        best, told = self._elite.everyone() if self._elite else ([], None)
        if told is None or told.failed[0] or is_noisy or self.num_objectives > 1:
            return super().recommend()
        return best[0]

    def pareto_front(
        self, size: int | None = None, subset: str = "random", subset_tentatives: int = 12
    ) -> list[Parameter]:
        """The feasible candidates that nothing dominates, or else the least infeasible.

        `size` of them are chosen by hypervolume, unless `subset` names a covering or "EPS".
        """
        if self.num_objectives < 2 or self._elite is None:
            return super().pareto_front(size, subset, subset_tentatives)
        front, losses = self._elite.front()
        # nevergrad makes this when it is told a `MultiobjectiveReference`.
        reference = self._hypervolume_pareto
        if reference and front and (inside := (losses <= reference._upper_bounds).all(1)).any():
            front, losses = list(itertools.compress(front, inside)), losses[inside]
        if not front:
            return self._elite.population()
        if size is None or subset in ("random", "hypervolume"):
            return [front[row] for row in choose(losses, len(front) if size is None else size)]
        theirs = ParetoFront(seed=self._rng)
        for candidate in front:
            theirs.add_to_pareto(candidate)
        return list(dict.fromkeys(theirs.get_front(size, subset, subset_tentatives)))

    def _preprocess_multiobjective(self, candidate: Parameter) -> float:
        """The search sees each loss, so no hypervolume is needed in their place."""
        self._no_hypervolume = True
        return 0.0

    def _internal_ask_candidate(self) -> Parameter:
        candidate, dispatch = self.parametrization.spawn_child(), Dispatch.of(self._run)
        job = dispatch.ask()
        assert job is not None
        self._tickets[candidate.uid], point = job
        if len(self._tickets) > len(dispatch.running):
            # The dispatch has forgotten its oldest point, which may never be told.
            del self._tickets[next(iter(self._tickets))]
        self._space.write(candidate, point)
        return candidate

    def _internal_tell_candidate(self, candidate: Parameter, loss: float) -> None:
        """`ask` calls this too, for a point that breaks a cheap constraint."""
        one: One = math.inf
        if (told := candidate._meta.pop(_TOLD, None)) and candidate.satisfies_constraints():
            one = self._record(*told)
        ticket, dispatch = self._tickets.pop(candidate.uid, None), Dispatch.of(self._run)
        if ticket in dispatch.running:
            dispatch.tell(ticket, one)
            self._keep(candidate, one, is_new=False)
        else:
            self._keep(candidate, one, is_new=True)

    def _keep(self, candidate: Parameter, one: One, is_new: bool) -> None:
        if is_new:
            self._run.adopt(self._space.read(candidate), one)
        assert self._elite is not None
        self._elite.add([candidate], [one])

    def _record(self, loss: Any, violation: Any) -> One:
        """The evaluation. The first with several losses, or with violations, starts a new run."""
        if violation is None and not self._inequalities and self.num_objectives == 1:
            return float(loss)
        told = Evaluations(np.array(loss, dtype=float, ndmin=2))
        if violation is not None or self._inequalities:
            given = () if violation is None else violation
            excess = parse_numbers(given, "constraint_violation").ravel()
            self._inequalities = self._inequalities or max(len(excess), 1)
            if len(excess) != self._inequalities:
                # nevergrad only sums them, so a script may list just those that are broken.
                excess = np.r_[np.maximum(excess, 0).sum(), np.zeros(self._inequalities - 1)]
            told.inequalities = excess[np.newaxis]
        if self._run.columns != self._columns:
            self._start()
        return math.nan if np.isnan(told.table).any() else told

    @property
    def _columns(self) -> Columns:
        return Columns(max(self.num_objectives, 1), self._inequalities > 0)

    def _start(self) -> Elite:
        """Start a run with what is left of the budget, from the best candidates so far."""
        entropy = self._rng.randint(2**32, size=4, dtype=np.uint32).tolist()
        problem = dataclasses.replace(self._space.problem, columns=self._columns)
        if self.num_ask:
            problem = dataclasses.replace(problem, x0=None)
        run = self._method.start(
            problem,
            max((self.budget or DEFAULT_PLAN) - self.num_tell, 1),
            np.random.default_rng(entropy).spawn(1)[0],
            options=self._options,
            open_ended=True,
            asynchronous=self.num_workers,
        )
        best, told = self._elite.everyone() if self._elite else ([], None)
        self._elite, self._tickets = Elite(run, 1), {}
        if told is not None and not told.failed.all():
            met = np.zeros((1, self._inequalities))
            for candidate, one in zip(best, told, strict=True):
                self._keep(candidate, dataclasses.replace(one, inequalities=met), is_new=True)
        return self._elite
