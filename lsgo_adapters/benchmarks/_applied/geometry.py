"""Placing things: atoms, wind turbines and the waypoints of a path. All have many local minima."""

import math

import numpy as np

from ..._support.jit import kernel
from ..._support.types import Floats
from .model import Model, Random, box, off_centre_box

#: The lowest energies known, by number of atoms, from the Cambridge Cluster Database.
CLUSTER_ENERGIES = {
    2: -1.0,
    3: -3.0,
    4: -6.0,
    5: -9.103852,
    10: -28.422532,
    13: -44.326801,
    20: -77.177043,
    30: -128.286571,
    38: -173.928427,
    40: -185.249839,
    50: -244.549926,
    55: -279.248470,
    60: -305.875476,
    70: -366.892251,
    75: -397.492331,
    80: -428.083564,
    90: -492.433908,
    98: -543.665361,
    100: -557.039820,
    150: -893.310258,
}

_WIND_AXES = 6
_THRUST_COEFFICIENT = 0.8
_WAKE_EXPANSION = 0.075
_MEAN_SPACING, _LEAST_SPACING = 4.0, 2.0

_OBSTACLES = 30
_OBSTACLE_COST = 20.0


def cluster(dimension: int, random: Random) -> Model:
    """The energy of D/3 atoms under the Lennard-Jones potential, 4·Σ (r⁻¹² − r⁻⁶).

    Wales and Doye (1997). Each atom has a box of its own, around its place in a loose cloud:
    at the centre of a common box all would coincide. Every box holds a cube that the best
    cluster fits in.
    """
    atoms = dimension // 3
    radius = 0.75 * atoms ** (1 / 3)
    cloud = radius * (2 * _scatter(random, atoms, 3) - 1)
    bounds = box(cloud - 2 * radius, cloud + 2 * radius)
    best = CLUSTER_ENERGIES.get(atoms)
    return Model(_cluster_energy, (), bounds, best_value=best, gradient=_cluster_gradient)


@kernel()
def _cluster_energy(x: Floats) -> float:
    energy = 0.0
    for i in range(0, x.size, 3):
        for j in range(0, i, 3):
            square = (x[i] - x[j]) ** 2 + (x[i + 1] - x[j + 1]) ** 2 + (x[i + 2] - x[j + 2]) ** 2
            attraction = 1 / (square * square * square)
            energy += attraction * (attraction - 1)
    return 4 * energy


@kernel()
def _cluster_gradient(x: Floats) -> Floats:
    gradient = np.zeros(x.size)
    for i in range(0, x.size, 3):
        for j in range(0, i, 3):
            square = (x[i] - x[j]) ** 2 + (x[i + 1] - x[j + 1]) ** 2 + (x[i + 2] - x[j + 2]) ** 2
            attraction = 1 / (square * square * square)
            pull = 24 * attraction * (1 - 2 * attraction) / square
            for axis in range(3):
                gradient[i + axis] += pull * (x[i + axis] - x[j + axis])
                gradient[j + axis] -= pull * (x[i + axis] - x[j + axis])
    return gradient


def wind_farm(dimension: int, random: Random) -> Model:
    """The percentage of power that D/2 turbines lose in each other's wakes, over 12 directions.

    Jensen's wake, with deficits added in squares (Katic, Højstrup and Jensen, 1986). Lengths are
    in rotor diameters. A turbine may move a third of the square site from a first layout, and
    each diameter by which a pair is too close costs one percent.
    """
    turbines = dimension // 2
    side = _MEAN_SPACING * math.sqrt(turbines)
    layout = side * _scatter(random, turbines, 2)
    angles = (np.arange(_WIND_AXES) + random.uniform()) * np.pi / _WIND_AXES
    rose = random.uniform(0.2, 1.0, (_WIND_AXES, 2)) ** 2
    bounds = box(np.maximum(layout - side / 3, 0), np.minimum(layout + side / 3, side))
    return Model(_wake_loss, (angles, rose / rose.sum()), bounds)


@kernel()
def _wake_loss(x: Floats, angles: Floats, rose: Floats) -> float:
    """`rose[a]` has the frequencies of the wind along `angles[a]` and against it."""
    east, north = x[::2], x[1::2]
    turbines = east.size
    induction = 1 - math.sqrt(1 - _THRUST_COEFFICIENT)
    power = 0.0
    for a in range(angles.size):
        cos, sin = math.cos(angles[a]), math.sin(angles[a])
        along, across = cos * east + sin * north, cos * north - sin * east
        squares = np.zeros((turbines, 2))
        for i in range(turbines):
            for j in range(i):
                width = 1 + 2 * _WAKE_EXPANSION * abs(along[i] - along[j])
                covered = (width + 1) / 2 - abs(across[i] - across[j])
                if covered > 0 and along[i] != along[j]:
                    ahead, behind = (i, j) if along[i] > along[j] else (j, i)
                    square = (min(covered, 1.0) / width**2) ** 2
                    squares[ahead, 0] += square
                    squares[behind, 1] += square
        for i in range(turbines):
            for way in range(2):
                power += rose[a, way] * max(1 - induction * math.sqrt(squares[i, way]), 0.0) ** 3
    crowding = 0.0
    for i in range(turbines):
        for j in range(i):
            gap = math.sqrt((east[i] - east[j]) ** 2 + (north[i] - north[j]) ** 2)
            crowding += max(_LEAST_SPACING - gap, 0.0)
    return 100 * (1 - power / turbines) + crowding


def rover(dimension: int, random: Random) -> Model:
    """The length of a path from (0, 0) to (1, 1) by D/2 waypoints, among round obstacles.

    After Wang, Gehring, Kohli and Jegelka (2018). A stretch inside an obstacle costs 20 times its
    length more. Each waypoint stays near its own part of the way, so that they keep their order.
    """
    centres = 0.05 + 0.9 * _scatter(random, _OBSTACLES, 2)
    radii = random.uniform(0.04, 0.08, _OBSTACLES)
    straight = np.repeat(np.linspace(0, 1, dimension // 2 + 2)[1:-1], 2)
    bounds = off_centre_box(random, dimension, 0.15) + straight[:, np.newaxis]
    return Model(_path_cost, (*centres.T.copy(), radii), bounds)


@kernel()
def _path_cost(x: Floats, east: Floats, north: Floats, radii: Floats) -> float:
    cost = from_east = from_north = 0.0
    for i in range(0, x.size + 2, 2):
        to_east, to_north = (x[i], x[i + 1]) if i < x.size else (1.0, 1.0)
        length = math.hypot(to_east - from_east, to_north - from_north)
        if length != 0:
            cos, sin = (to_east - from_east) / length, (to_north - from_north) / length
            inside = 0.0
            for k in range(radii.size):
                along = cos * (east[k] - from_east) + sin * (north[k] - from_north)
                across = cos * (north[k] - from_north) - sin * (east[k] - from_east)
                if abs(across) < radii[k]:
                    half_chord = math.sqrt(radii[k] ** 2 - across**2)
                    enter, leave = max(along - half_chord, 0.0), min(along + half_chord, length)
                    inside += max(leave - enter, 0.0)
            cost += length + _OBSTACLE_COST * inside
        from_east, from_north = to_east, to_north
    return cost


def _scatter(random: Random, count: int, axes: int) -> Floats:
    """Random points in the unit cube that keep apart: each is in a cell of its own."""
    cells = math.ceil(count ** (1 / axes) - 1e-9)
    chosen = np.unravel_index(random.permutation(cells**axes)[:count], (cells,) * axes)
    return (np.column_stack(chosen) + random.uniform(0.2, 0.8, (count, axes))) / cells
