"""A method's seeded points change only together with its revision."""

import pytest
from release import pins
from release.tape import OtherPoint, Player

import lsgo_adapters as lsgo


@pytest.mark.parametrize(
    ("method", "kind"), [(method, kind) for method in lsgo.methods() for kind in pins.kinds(method)]
)
def test_a_seeded_run_evaluates_the_pinned_points(method, kind):
    """If this change is meant, raise the revision in the registry, and run `pins.py METHOD`."""
    path = pins.path_of(method, kind)
    assert path.exists(), f"Run: python tests/release/pins.py {method}"
    pins.run(tape := Player(path.read_bytes()), method, kind)
    assert tape.is_done


def test_a_constant_that_is_off_by_a_millionth_leaves_the_tape():
    tape = Player(pins.path_of("cma-es").read_bytes())
    with pytest.raises(OtherPoint):
        pins.run(tape, "cma-es", options={"initial_step": 0.250001})
