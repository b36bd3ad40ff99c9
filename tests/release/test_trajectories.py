"""A method's seeded points change only together with its revision."""

import pytest
from contract.kit import each_method
from release import pins
from release.problems import BOUNDS, SEED
from release.tape import OtherPoint, Player

import lsgo_adapters as lsgo


@each_method
def test_a_seeded_run_evaluates_the_pinned_points(method):
    """If this change is meant, raise the revision in the registry, and run `pins.py METHOD`."""
    assert pins.path_of(method).exists(), f"Run: python tests/release/pins.py {method}"
    pins.run(tape := Player(pins.path_of(method).read_bytes()), method)
    assert tape.is_done


def test_a_constant_that_is_off_by_a_millionth_leaves_the_tape():
    tape, options = Player(pins.path_of("cma-es").read_bytes()), {"initial_step": 0.250001}
    with pytest.raises(OtherPoint):
        lsgo.minimize(tape, BOUNDS, "cma-es", pins.BUDGET, SEED, options=options)
