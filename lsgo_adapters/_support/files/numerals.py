"""Numbers as people type them: with a decimal point or comma, and marks between thousands."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

_SIGNS = str.maketrans({"−": "-", "–": "-", "－": "-", "．": ".", "’": "'", "∞": "inf"})
_NUMERALS = {
    mark: re.compile(
        rf"(?P<sign>[-+]?) ?(?P<whole>[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|\d+(?:_\d+)*)?"
        # Fortran writes D for E.
        rf"(?:[{mark}](?P<fraction>\d*))?(?:[ed](?P<exponent>[-+]?\d+))?"
    )
    for mark, other in (".,", ",.")
}


def readings(text: str) -> dict[str, float]:
    """What `text` means with each decimal mark that it can be read with.

    >>> readings("0,5"), readings("1,250"), readings("five")
    ({',': 0.5}, {'.': 1250.0, ',': 1.25}, {})
    """
    # A spreadsheet marks a number that it keeps as text with an apostrophe.
    text = " ".join(text.translate(_SIGNS).lower().split()).removeprefix("'")
    if re.fullmatch(r"[-+]?(inf|infinity|nan)", text):
        return dict.fromkeys(_NUMERALS, float(text))
    found = {}
    for mark, numeral in _NUMERALS.items():
        if (parts := numeral.fullmatch(text)) and (parts["whole"] or parts["fraction"]):
            whole = re.sub(r"\D", "", parts["whole"] or "")
            fraction, exponent = parts["fraction"] or 0, parts["exponent"] or 0
            found[mark] = float(f"{parts['sign']}{whole}.{fraction}e{exponent}")
    return found


@dataclass(frozen=True)
class Numerals:
    """Reads the numbers of one file. Its other numbers say whether 1,250 is above a thousand."""

    decimal_mark: str | None = "."
    shown: bool = False
    """Whether the file has shown its mark. If not, no other mark is taken to part thousands."""

    @classmethod
    def of(cls, texts: Iterable[str], usual: str | None = ".") -> Self:
        """Go by the texts that can be read in only one way; if there are none, by `usual`."""
        marks: set[str] = set()
        for text in texts:
            # Most texts of a large table cannot show a mark that is not known yet.
            points, commas = text.count("."), text.count(",")
            may_show_point = (points or commas > 1) and "." not in marks
            may_show_comma = (commas or points > 1) and "," not in marks
            if (may_show_point or may_show_comma) and len(found := readings(text)) == 1:
                marks.update(found)
        if not marks:
            return cls(usual)
        return cls(marks.pop() if len(marks) == 1 else None, shown=True)

    def read_plain(self, texts: Sequence[str]) -> list[float] | None:
        """As `read` for each, and far faster; None unless all are numbers of the plainest form."""
        joined = "\0".join(texts)
        if any(mark in joined for mark in ".," if mark != self.decimal_mark):
            return None
        try:
            return list(map(float, joined.replace(",", ".").split("\0", len(texts) - 1)))
        except ValueError:
            return None

    def read(self, text: str, what: str) -> float:
        """The number, which may be infinite or NaN. `what` begins the message if it is none."""
        found = readings(text)
        if not found:
            raise ValueError(f"{what} must be a number, not {text!r:.60}.")
        if len(set(map(str, found.values()))) == 1:
            return found.popitem()[1]
        if self.decimal_mark is not None and (self.shown or self.decimal_mark in text):
            return found[self.decimal_mark]
        small, large = sorted(found.values(), key=abs)
        raise ValueError(
            f"{what} is ambiguous: {text} may mean {small:g} or {large:g}. "
            f"Write {text}0 for the first, or {large:g} for the second."
        )
