"""Random numbers inside kernels, where a call to NumPy's generator would cost more than the work.

A stream is one 64-bit counter in an array, started from the run's generator. Each draw is a hash
of the next count (SplitMix64: Steele, Lea and Flood, 2014), so copying the array copies the stream.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._core.jit import kernel

Stream: TypeAlias = NDArray[np.uint64]


def new_stream(rng: np.random.Generator) -> Stream:
    return rng.integers(2**64, size=1, dtype=np.uint64)


@kernel()
def uniform(stream: Stream) -> float:
    """Draw from [0, 1)."""
    bits = stream[0] + np.uint64(0x9E3779B97F4A7C15)
    stream[0] = bits
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@kernel()
def below(stream: Stream, count: int) -> int:
    """Draw from 0, 1, ..., `count` - 1."""
    return int(uniform(stream) * count)


@kernel()
def normal(stream: Stream) -> float:
    radius = math.sqrt(-2 * math.log(1 - uniform(stream)))
    return radius * math.cos(2 * math.pi * uniform(stream))


@kernel()
def cauchy(stream: Stream) -> float:
    return math.tan(math.pi * (uniform(stream) - 0.5))


@kernel()
def word(key: int, index: int) -> np.uint32:
    """The 32 random bits at place `index` under `key`.

    No draw waits for the one before it, so a loop over the variables runs in vector registers.
    The multipliers are those of MurmurHash3's finaliser.
    """
    bits = np.uint32(key + index * 0x9E3779B9)
    bits = np.uint32((bits ^ (bits >> np.uint32(16))) * np.uint32(0x85EBCA6B))
    bits = np.uint32((bits ^ (bits >> np.uint32(13))) * np.uint32(0xC2B2AE35))
    return np.uint32(bits ^ (bits >> np.uint32(16)))
