"""Convex problems with a variable at each node of a square mesh.

The mesh is filled row by row, so its last row is short unless D is a square.
"""

import math

import numpy as np
from scipy import ndimage, sparse

from ..._support.jit import kernel
from ..._support.types import Floats
from .model import Model, Random, Unsigned, box, convex_minimum

_BLUR = np.outer([1, 4, 6, 4, 1], [1, 4, 6, 4, 1]) / 256
_PIXEL_NOISE = 0.02
_VARIATION_WEIGHT = 0.01
# The exact solution of a deblurring takes a dense inverse.
_LARGEST_SOLVED_IMAGE = 400


def torsion(dimension: int, random: Random) -> Model:
    """Elastic-plastic torsion of a bar: ∫ ½|∇v|² − c·v, with |v| at most the distance to the edge.

    From MINPACK-2 (Averick, Carter, Moré and Xue, 1992). A quadratic whose best point has about
    a third of its variables on a bound, where the bar is plastic.
    """
    mesh = _mesh(dimension, margin=1)
    spacing = 1 / (mesh.shape[1] - 1)
    load = random.uniform(4, 6) * spacing**2
    distance = spacing * ndimage.distance_transform_edt(mesh < dimension)[mesh < dimension]
    edges = _edges(mesh)
    differences = _differences(edges, dimension)
    stiffness = differences.T @ differences
    bounds = box(-distance, distance)

    def gradient(v: Floats, *_: object) -> Floats:
        return stiffness @ v - load

    optimum = convex_minimum(lambda v: _torsion_energy(v, edges, load), gradient, bounds)
    return Model(_torsion_energy, (edges, load), bounds, optimum, gradient=gradient)


@kernel()
def _torsion_energy(x: Floats, edges: Unsigned, load: float) -> float:
    v = np.append(x, 0.0)
    strain = 0.0
    for e in range(len(edges)):
        strain += (v[edges[e, 0]] - v[edges[e, 1]]) ** 2
    return strain / 2 - load * x.sum()


def deblurring(dimension: int, random: Random) -> Model:
    """Restoring a blurred, noisy image of D pixels: ½|blur(x) − seen|² + λ·Σ |xᵢ − xⱼ|.

    The sum, over neighbours, is the total variation of Rudin, Osher and Fatemi (1992). The best
    point lies on most of its kinks. The box is centred on the image seen, as an even grey would
    lie on them all.
    """
    mesh = _mesh(dimension, margin=2)
    rows, columns = np.nonzero(mesh < dimension)
    windows = np.lib.stride_tricks.sliding_window_view(mesh, _BLUR.shape)
    windows = windows[rows - 2, columns - 2].reshape(dimension, -1)
    edges = _edges(mesh)
    edges = edges[edges.max(axis=1) < dimension]

    # Patches of even grey: each pixel takes the shade of the nearest of a few random sites.
    sites = 2 + (mesh.shape[1] - 4) * random.random_sample((2, 8, 1))
    nearest = np.hypot(rows - sites[0], columns - sites[1]).argmin(axis=0)
    image = random.uniform(0, 1, sites.shape[1])[nearest]
    seen = _blur(image, windows) + _PIXEL_NOISE * random.standard_normal(dimension)

    bounds = box(seen - 1, seen + 1)
    optimum = _restore(windows, edges, seen, bounds) if dimension <= _LARGEST_SOLVED_IMAGE else None
    return Model(_restoration_cost, (windows, edges, seen), bounds, optimum)


@kernel()
def _blur(x: Floats, windows: Unsigned) -> Floats:
    image, weights = np.append(x, 0.0), _BLUR.ravel()
    blurred = np.zeros(x.size)
    for i in range(x.size):
        for k in range(weights.size):
            blurred[i] += weights[k] * image[windows[i, k]]
    return blurred


@kernel()
def _restoration_cost(x: Floats, windows: Unsigned, edges: Unsigned, seen: Floats) -> float:
    variation = 0.0
    for e in range(len(edges)):
        variation += abs(x[edges[e, 0]] - x[edges[e, 1]])
    return ((_blur(x, windows) - seen) ** 2).sum() / 2 + _VARIATION_WEIGHT * variation


def _restore(windows: Unsigned, edges: Unsigned, seen: Floats, bounds: Floats) -> Floats | None:
    """The best image, by the alternating direction method of multipliers, if that converges."""
    size, kinks, penalty = seen.size, len(edges), 0.1
    blur = np.column_stack([_blur(pixel, windows) for pixel in np.eye(size)])
    split = sparse.vstack([_differences(edges, size), sparse.identity(size)]).tocsr()
    gather = penalty * split.T.tocsr()
    inverse, back_projection = np.linalg.inv(blur.T @ blur + gather @ split), blur.T @ seen
    threshold = _VARIATION_WEIGHT / penalty
    copy, multiplier = np.zeros((2, kinks + size))
    for _ in range(50_000):
        wanted = split @ (inverse @ (back_projection + gather @ (copy - multiplier))) + multiplier
        jumps = wanted[:kinks] - wanted[:kinks].clip(-threshold, threshold)
        moved = np.append(jumps, wanted[kinks:].clip(*bounds.T))
        if np.abs(wanted - copy - multiplier).max() < 1e-13:
            return moved[kinks:]
        copy, multiplier = moved, wanted - moved
    return None


def _mesh(nodes: int, margin: int) -> Unsigned:
    """The number of the node at each place, and `nodes` at the places outside."""
    width = math.ceil(math.sqrt(nodes))
    numbers = np.minimum(np.arange(math.ceil(nodes / width) * width), nodes).reshape(-1, width)
    return np.pad(numbers, margin, constant_values=nodes).astype(np.uintp)


def _edges(mesh: Unsigned) -> Unsigned:
    """The pairs of neighbours, of which one may be outside."""
    pairs = np.column_stack([np.append(mesh[:-1], mesh[:, :-1]), np.append(mesh[1:], mesh[:, 1:])])
    return pairs[pairs[:, 0] != pairs[:, 1]]


def _differences(edges: Unsigned, nodes: int) -> sparse.csr_array:
    """The matrix that gives the difference along each edge, with 0 for the outside."""
    select = sparse.csr_array(sparse.eye(nodes + 1, nodes))
    return select[edges[:, 0].astype(int)] - select[edges[:, 1].astype(int)]
