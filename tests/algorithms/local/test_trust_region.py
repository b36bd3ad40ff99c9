"""What `trust-region` reaches with few evaluations. The contract suite covers the rest."""

import zlib

import numpy as np
import pytest
from scipy.optimize import rosen
from scipy.stats import ortho_group

import lsgo_adapters as lsgo

pytestmark = pytest.mark.filterwarnings("error")
D = 6
BOUNDS = [(-5, 5)] * D
BOTTOM, ROTATION = np.linspace(-2, 2, D), ortho_group.rvs(D, random_state=1)


def bowl(x):
    return float(((x - BOTTOM) @ ROTATION) ** 2 @ np.geomspace(1, 100, D))


def solve(f, budget, bounds=BOUNDS, **more):
    return lsgo.minimize(f, bounds, "trust-region", budget, 1, **more)


def test_a_quadratic_is_solved_soon_after_it_is_determined():
    assert solve(bowl, 2 * (D + 1) * (D + 2) // 2).fun < 1e-12


def test_a_curved_valley_is_followed():
    assert solve(rosen, 300, [(-5, 5)] * 2, x0=[-1.2, 1]).fun < 1e-10


def test_an_optimum_on_the_bounds_is_met_exactly():
    result = solve(lambda x: ((x - [9, -9, 1]) ** 2).sum(), 60, [(0.1, 0.7), (-0.3, 5), (0, 3)])
    assert result.x[:2].tolist() == [0.7, -0.3] and result.x[2] == pytest.approx(1, abs=1e-6)


def test_values_with_four_digits_are_lowered_to_the_last():
    assert solve(lambda x: float(f"{1 + bowl(x):.4g}"), 20 * D).fun == 1


def test_noise_is_gone_through_down_to_its_own_size():
    rng = np.random.default_rng(0)
    assert bowl(solve(lambda x: bowl(x) + 1e-3 * rng.normal(), 30 * D).x) < 1e-2


@pytest.mark.parametrize("failure", [np.nan, 1e30])
def test_scattered_failures_only_delay_it(failure):
    result = solve(lambda x: bowl(x) if zlib.crc32(x.tobytes()) % 20 else failure, 100 * D)
    assert result.fun < 1e-6


def test_the_first_points_are_the_initial_step_away():
    optimizer = lsgo.optimizer(
        "trust-region", [(0, 10), (0, 100)], 50, options={"initial_step": 0.2}
    )
    np.testing.assert_allclose(optimizer.ask(), [[5, 50], [7, 50], [5, 70], [3, 50], [5, 30]])


def test_past_the_limit_it_moves_thirty_variables_at_a_time():
    points, bottom = [], np.linspace(-2, 2, 101)
    result = solve(
        lambda x: points.append(x.copy()) or ((x - bottom) ** 2).sum(), 620, [(-5, 5)] * 101
    )
    assert np.count_nonzero(np.ptp(points[:65], axis=0)) == 30
    assert result.fun < 1e-10
