"""nevergrad's solvers."""

import contextlib
import math
import threading
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np

from ...._support.types import Floats
from .arena import Arena

#: nevergrad takes all losses from five times this up for equal.
_LARGE = 1e20


def registered(name: str, arena: Arena) -> None:
    import nevergrad as ng

    with _repaired():
        drive(ng.optimizers.registry[name], arena)


def drive(factory: Any, arena: Arena) -> None:
    """Ask and tell with one worker. Our own methods take losses of any size."""
    import nevergrad as ng

    from ....nevergrad import Lsgo

    def loss_at(x: Floats) -> Any:
        if arena.objectives > 1:
            return arena.rows(x[None])[0].tolist()
        return arena.point(x) if isinstance(factory, Lsgo) else _squeezed(arena.point(x))

    space = _space(arena)
    space.random_state = np.random.RandomState(arena.new_seed())
    optimizer = factory(space, budget=arena.left)
    if arena.x0 is not None:
        loss, first = loss_at(arena.x0), optimizer.ask()
        # Many ask for their start. It must not be told twice: nevergrad cuts a point's second
        # loss to 1e10, and where losses are larger no other point would then seem better.
        if np.abs(first.get_standardized_data(reference=optimizer.parametrization)).max() > 1e-9:
            # Solvers that take no foreign point still begin at the space's value.
            with contextlib.suppress(ng.errors.TellNotAskedNotSupportedError):
                optimizer.tell(optimizer.parametrization.spawn_child(), loss)
            loss = loss_at(first.value)
        optimizer.tell(first, loss)
    while arena.left:
        candidate = optimizer.ask()
        optimizer.tell(candidate, loss_at(candidate.value))


def _space(arena: Arena) -> Any:
    import nevergrad as ng

    if arena.x0 is None:
        return ng.p.Array(shape=(arena.dimension,), lower=arena.lower, upper=arena.upper)
    # With the step that `Array` gives a box.
    space = ng.p.Array(init=arena.x0.copy()).set_mutation(sigma=(arena.upper - arena.lower) / 6)
    low, high = arena.limits.low, arena.limits.high
    if (low == arena.lower).all() and (high == arena.upper).all():
        # A population is drawn from all of the box, as the other libraries' are, and not around
        # a point that is no better than any other.
        return space.set_bounds(low, high, full_range_sampling=True)
    # Bounds on only some variables would make it take the whole range for the scale. The arena
    # clips to them.
    return space


def _squeezed(loss: float) -> float:
    """Keep large losses in their order. At random points, CEC2013's F14 gives 1e22."""
    return loss if loss <= _LARGE else _LARGE * (1 + math.log(loss / _LARGE) / 200)


@contextlib.contextmanager
def _repaired() -> Iterator[None]:
    """Mend what keeps nevergrad 1.0.12's solvers from finishing. No point changes."""
    from nevergrad.optimization import metamodel, recaster

    def one_number(value: Any) -> float:
        return float(np.asarray(value).item())

    try:
        # The surrogate calls `float` on an array of one prediction, which NumPy 2.4 refuses.
        with mock.patch.object(metamodel, "float", one_number, create=True):
            yield
    finally:
        # SciPy's solvers wait for their next value in threads, which keep a process from ending.
        for thread in threading.enumerate():
            if isinstance(thread, recaster._MessagingThread):
                thread.stop()
                thread.join(timeout=10)
