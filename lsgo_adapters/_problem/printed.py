"""Reading what an outside program has printed."""

import math
import os
import re
from typing import IO

_TAIL_BYTES = 2**16
_SHOWN_LINES = 15
_LONGEST_LINE = 2**28
_BARE_EXPONENT = re.compile(r"(\.\d*)([-+]\d{3})$")
"""Fortran drops the letter of an exponent that has three digits: 0.15-100."""


def last_lines(file: IO[bytes]) -> list[str]:
    """The end of what was printed, with the last line whole."""
    end, size = file.seek(0, os.SEEK_END), _TAIL_BYTES
    while True:
        file.seek(max(end - size, 0))
        lines = file.read().decode("utf-8-sig", "replace").rstrip().splitlines()
        if len(lines) > 1 or size >= min(end, _LONGEST_LINE):
            return lines[-_SHOWN_LINES:]
        size *= 8


def read_numbers(line: str) -> list[float]:
    """None at all if a word is no number, or if the only one is NaN."""
    # Fortran writes 1.5D+02.
    words = re.split(r"[\s,;]+", line.lower().replace("d", "e").strip())
    try:
        numbers = [float(_BARE_EXPONENT.sub(r"\1e\2", word)) for word in words]
    except ValueError:
        return []
    return [] if len(numbers) == 1 and math.isnan(numbers[0]) else numbers
