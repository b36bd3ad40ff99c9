"""A run behind nevergrad's `Optimizer` interface."""

import dataclasses
import math
from typing import Any

import numpy as np
from nevergrad.optimization.base import ConfiguredOptimizer, Optimizer
from nevergrad.parametrization.parameter import MultiobjectiveReference, Parameter

from .._algorithms.registry import lookup
from .._problem.evaluations import Columns, Evaluations, One
from .._problem.values import parse_numbers, parse_value
from .._running.elite import Elite
from .._running.hosts import DEFAULT_PLAN
from .._search.queue import PointQueue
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

    def __init__(
        self, parametrization: Any, budget: Any = None, num_workers: int = 1, *, config: Lsgo
    ) -> None:
        if budget is not None:
            budget = parse_number("budget", budget, whole=True, minimum=1)
        num_workers = parse_number("num_workers", num_workers, whole=True, minimum=1)
        super().__init__(parametrization, budget=budget, num_workers=num_workers)
        self._method = lookup(config.config()["method"])
        self._options = dict(config.config()["options"])
        if num_workers > 1 and "batch_size" in self._method.option_names:
            self._options.setdefault("batch_size", num_workers)
        self._space = Space(self.parametrization)
        # Without this, a point that breaks a cheap constraint is dropped and never told.
        self._penalize_cheap_violations = True
        self._started: PointQueue | None = None
        self._elite: Elite | None = None
        self._inequalities = 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if "_elite" in state:
            return
        self._elite, self._inequalities = None, 0
        if not hasattr(self._space, "problem"):
            # Release 40b4105 saw all but plain arrays otherwise: go on from the best candidate.
            self._space = Space(self.parametrization)
            if not self._space.problem.variables.are_plain:
                self._started = None
        best, loss = self.__dict__.pop("_best"), self.__dict__.pop("_best_loss")
        if self._started is not None:
            self._elite = Elite(self._started.run, 1)
        if best is not None:
            self._keep(best, loss, is_new=self._started is None)

    @property
    def _queue(self) -> PointQueue:
        """Made on first use, since users seed the parametrization after construction."""
        return self._started or self._start(Columns())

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
        loss = loss if is_several else parse_value(loss)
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

    def _internal_ask_candidate(self) -> Parameter:
        candidate = self.parametrization.spawn_child()
        self._space.write(candidate, self._queue.ask(candidate.uid))
        return candidate

    def _internal_tell_candidate(self, candidate: Parameter, loss: float) -> None:
        """`ask` calls this too, for a point that breaks a cheap constraint."""
        one: One = math.inf
        if (told := candidate._meta.pop(_TOLD, None)) and candidate.satisfies_constraints():
            one = self._record(told[0] if self.num_objectives == 1 else loss, told[1])
        is_asked = self._queue.point(candidate.uid) is not None
        if is_asked:
            self._queue.tell(candidate.uid, one)
        self._keep(candidate, one, is_new=not is_asked)

    def _keep(self, candidate: Parameter, one: One, is_new: bool) -> None:
        if is_new:
            self._queue.adopt(self._space.read(candidate), one)
        assert self._elite is not None
        self._elite.add([candidate], [one])

    def _record(self, loss: float, violation: Any) -> One:
        """The evaluation. The first one with violations starts the search anew, as constrained."""
        if violation is None and not self._inequalities:
            return loss
        parts = violation if isinstance(violation, list | tuple) else [violation]
        sides = [parse_numbers(part, "constraint_violation").ravel() for part in parts]
        excess = np.zeros(0) if violation is None else np.concatenate([[], *sides])
        if not self._inequalities:
            self._inequalities = max(len(excess), 1)
            self._start(Columns(is_constrained=True))
        if len(excess) != self._inequalities:
            # nevergrad only sums them, so a script may list just those that are broken.
            excess = np.r_[np.maximum(excess, 0).sum(), np.zeros(self._inequalities - 1)]
        if np.isnan(excess).any():
            return math.nan
        return Evaluations(np.full((1, 1), loss), excess[np.newaxis])

    def _start(self, columns: Columns) -> PointQueue:
        """Start a run with what is left of the budget, from the best candidates so far."""
        entropy = self._rng.randint(2**32, size=4, dtype=np.uint32).tolist()
        for_search, for_spares = np.random.default_rng(entropy).spawn(2)
        problem = dataclasses.replace(self._space.problem, columns=columns)
        if self.num_ask:
            problem = dataclasses.replace(problem, x0=None)
        plan = max((self.budget or DEFAULT_PLAN) - self.num_tell, 1)
        run = self._method.start(problem, plan, for_search, options=self._options, open_ended=True)
        best, told = self._elite.everyone() if self._elite else ([], None)
        self._started, self._elite = PointQueue(run, self.num_workers, for_spares), Elite(run, 1)
        for candidate, one in zip(best, told or (), strict=True):
            met = np.zeros((1, self._inequalities))
            self._keep(candidate, dataclasses.replace(one, inequalities=met), is_new=True)
        return self._started
