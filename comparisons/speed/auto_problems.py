"""Small problems for `auto_targets.py`, in any dimension. The least value of each is 0.

A family takes the dimension and a generator, and gives a function of rows and a start. The named
ones are from Moré, Garbow and Hillstrom (1981) or the CUTE collection. Those in `HELD_BACK` were
set aside before any tuning.
"""

import math

import numpy as np
from scipy.special import expit, logsumexp

from lsgo_adapters.benchmarks._fits.model import shifted


def squares(*residuals):
    return sum((each**2).sum(axis=-1) for each in residuals)


def neighbours(x):
    """The four neighbours on a mesh that is as square as the dimension allows."""
    n = x.shape[-1]
    side = math.isqrt(n)
    column = np.arange(n) % side
    left, right = shifted(x, -1) * (column > 0), shifted(x, 1) * (column < side - 1)
    return left, right, shifted(x, side), shifted(x, -side)


def turned(n, rng):
    rotation, bottom = np.linalg.qr(rng.standard_normal((n, n)))[0], rng.uniform(-2, 2, n)
    return lambda x: (x - bottom) @ rotation


def planted(equations, n, rng):
    """Equations whose right-hand sides are those of a random point, from a start at 0."""
    wanted = equations(rng.uniform(-1, 1, n))
    return lambda x: squares(equations(x) - wanted), np.zeros(n)


def ellipsoid(condition):
    def family(n, rng):
        z, weights = turned(n, rng), np.geomspace(1, condition, n)
        return lambda x: z(x) ** 2 @ weights, np.zeros(n)

    return family


def separable(n, rng):
    bottom, weights = rng.uniform(-2, 2, n), np.geomspace(1, 1e4, n)
    return lambda x: (x - bottom) ** 2 @ weights, np.zeros(n)


def blocks(n, rng):
    pieces = np.array_split(rng.permutation(n), max(n // 10, 1))
    parts = [
        (piece, ellipsoid(30)(len(piece), rng)[0], 10 ** rng.uniform(0, 2)) for piece in pieces
    ]
    return lambda x: sum(weight * f(x[..., piece]) for piece, f, weight in parts), np.zeros(n)


def flattening(n, rng):
    z, weights = turned(n, rng), np.linspace(1, 20, n)
    return lambda x: np.sqrt(1 + z(x) ** 2 @ weights) - 1, np.zeros(n)


def quartic(n, rng):
    z = turned(n, rng)
    return lambda x: squares(z(x), z(x) ** 2), np.zeros(n)


def robust_fit(n, rng):
    rows, bottom = rng.standard_normal((3 * n, n)), rng.uniform(-2, 2, n)
    return lambda x: (np.hypot(1, (x - bottom) @ rows.T) - 1).sum(axis=-1), np.zeros(n)


def logistic(n, rng):
    rows = rng.standard_normal((4 * n, n)) / n**0.5
    true = rows @ rng.uniform(-2, 2, n)

    def loss(x):
        odds = x @ rows.T
        return (np.logaddexp(0, odds) - np.logaddexp(0, true) - expit(true) * (odds - true)).sum(-1)

    return loss, np.zeros(n)


def soft_maximum(n, rng):
    rows, bottom = rng.standard_normal((2 * n, n)) / n**0.5, rng.uniform(-2, 2, n)
    rows = np.vstack([rows, -rows])
    return lambda x: logsumexp((x - bottom) @ rows.T, axis=-1) - math.log(4 * n), np.zeros(n)


def plate(n, rng):
    return lambda x: squares(4 * x - sum(neighbours(x)) - np.exp(x) / (n + 4)), np.zeros(n)


def reaction(n, rng):
    return planted(lambda x: 5 * x - sum(neighbours(x)) + x**3, n, rng)


def convection(n, rng):
    def equations(x):
        left, right, up, down = neighbours(x)
        return 6 * x - left - right - up - down + x * (right - left + up - down) / 4

    return planted(equations, n, rng)


def membrane(n, rng):
    bottom = rng.uniform(-1, 1, n)

    def area(x):
        z = x - bottom
        return sum((np.hypot(1, z - other) - 1).sum(axis=-1) for other in neighbours(z))

    return area, np.zeros(n)


def springs(n, rng):
    def forces(x):
        left, right = x - shifted(x, -1), x - shifted(x, 1)
        return x + left + right + (left**3 + right**3) / 10

    return planted(forces, n, rng)


def broyden_tridiagonal(n, rng):
    return lambda x: squares((3 - 2 * x) * x - shifted(x, -1) - 2 * shifted(x, 1) + 1), -np.ones(n)


def broyden_banded(n, rng):
    def f(x):
        band = sum(shifted(x * (1 + x), by) for by in (-5, -4, -3, -2, -1, 1))
        return squares(x * (2 + 5 * x * x) + 1 - band)

    return f, -np.ones(n)


def integral_equation(n, rng):
    t = np.arange(1, n + 1) / (n + 1)
    kernel = np.minimum.outer(t, t) * (1 - np.maximum.outer(t, t)) / (2 * n + 2)
    return lambda x: squares(x + (x + t + 1) ** 3 @ kernel), t * (t - 1)


def rosenbrock_pairs(n, rng):
    def f(x):
        return squares(10 * (x[..., 1::2] - x[..., :-1:2] ** 2), 1 - x[..., ::2])

    return f, np.resize([-1.2, 1], n)


def gentle_chain(n, rng):
    return lambda x: squares(2 * (x[..., :-1] - x[..., 1:] ** 2), 1 - x[..., 1:]), np.full(n, 2.0)


def powell_singular(n, rng):
    def f(x):
        a, b, c, d = (x[..., np.arange(k, n + k, 4) % n] for k in range(4))
        return squares(a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2)

    return f, np.resize([3.0, -1, 0, 1], n)


def variably_dimensioned(n, rng):
    def f(x):
        total = (x - 1) @ np.arange(1, n + 1)
        return squares(x - 1) + total**2 + total**4

    return f, 1 - np.arange(1, n + 1) / n


def tridia(n, rng):
    def f(x):
        return (x[..., 0] - 1) ** 2 + (2 * x[..., 1:] - x[..., :-1]) ** 2 @ np.arange(2, n + 1)

    return f, np.ones(n)


def arrowhead(n, rng):
    def f(x):
        return ((x[..., :-1] ** 2 + x[..., -1:] ** 2) ** 2 - 4 * x[..., :-1] + 3).sum(axis=-1)

    return f, np.ones(n)


def liarwhd(n, rng):
    return lambda x: squares(2 * (x * x - x[..., :1]), x - 1), np.full(n, 4.0)


SMOOTH = {
    "ellipsoid 100": ellipsoid(100),
    "ellipsoid 10,000": ellipsoid(1e4),
} | {
    family.__name__.replace("_", " "): family
    for family in (
        separable, blocks, flattening, quartic, robust_fit, logistic, soft_maximum, plate, reaction,
        convection, membrane, springs, broyden_tridiagonal, broyden_banded, integral_equation,
        rosenbrock_pairs, gentle_chain, powell_singular, variably_dimensioned, tridia, arrowhead,
        liarwhd,
    )
}  # fmt: skip


def largest_coordinate(n, rng):
    z = turned(n, rng)
    return lambda x: np.abs(z(x)).max(axis=-1), np.zeros(n)


def largest_residual(n, rng):
    rows, bottom = rng.standard_normal((3 * n, n)), rng.uniform(-2, 2, n)
    return lambda x: np.abs((x - bottom) @ rows.T).max(axis=-1), np.zeros(n)


def largest_square(n, rng):
    bottom, weights = rng.uniform(-2, 2, n), np.geomspace(1, 10, n)
    return lambda x: (weights * (x - bottom) ** 2).max(axis=-1), np.zeros(n)


def largest_imbalance(n, rng):
    def equations(x):
        return 5 * x - sum(neighbours(x)) + np.sin(x)

    wanted = equations(rng.uniform(-2, 2, n))
    return lambda x: np.abs(equations(x) - wanted).max(axis=-1), np.zeros(n)


def largest_ripple(n, rng):
    waves = np.cos(np.outer(np.arange(n), np.linspace(0, np.pi, 4 * n)))
    bottom = rng.uniform(-2, 2, n)
    return lambda x: np.abs((x - bottom) @ waves).max(axis=-1), np.zeros(n)


def farthest_site(n, rng):
    sites, bottom = rng.standard_normal((n, n)), rng.uniform(-2, 2, n)
    sites /= np.linalg.norm(sites, axis=1, keepdims=True)
    return lambda x: squares(x - bottom) + 2 * np.abs((x - bottom) @ sites.T).max(-1), np.zeros(n)


MAXIMA = {
    family.__name__.replace("_", " "): family
    for family in (
        largest_coordinate, largest_residual, largest_square, largest_imbalance, largest_ripple,
        farthest_site,
    )
}  # fmt: skip

HELD_BACK = {
    "quartic", "logistic", "convection", "springs", "broyden banded", "powell singular", "tridia",
    "liarwhd", "largest imbalance", "farthest site",
}  # fmt: skip
