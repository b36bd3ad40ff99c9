"""A report as plain blocks. Their text is never markup: each format escapes all of it."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Entry:
    """A figure in a table: as it is shown, and at full precision for CSV."""

    text: str
    value: float | None = None
    bold: bool = False
    #: What follows the figure, such as its spread. A narrow page puts it underneath.
    note: str = ""

    def __str__(self) -> str:
        return f"{self.text} {self.note}" if self.note else self.text


Row: TypeAlias = Sequence[str | Entry]


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: list[str]
    kind: str = "plain"


@dataclass(frozen=True)
class Table:
    """Its `name` is the stem of its files. A `str` in a row is text; an `Entry` is a figure."""

    name: str
    caption: str
    header: list[str]
    rows: Sequence[Row]
    #: Rows that sum up. The CSV file leaves them out.
    footer: Sequence[Row] = ()
    #: How many columns name a row. Each part of a split table repeats them.
    keys: int = 1
    #: The CSV file's header and rows, where a program needs other columns than a reader.
    data: Sequence[Row] | None = None

    @property
    def numeric(self) -> list[bool]:
        columns = range(len(self.header))
        return [any(isinstance(row[column], Entry) for row in self.rows) for column in columns]


@dataclass(frozen=True)
class Picture:
    """A figure, which is drawn only when it is saved."""

    name: str
    caption: str
    draw: Callable[[], "Axes"]


@dataclass(frozen=True)
class Gallery:
    pictures: list[Picture]
    #: Whether a large report writes these files only on request.
    on_request: bool = False


@dataclass(frozen=True)
class Fold:
    """Blocks that a reader opens."""

    title: str
    blocks: list["Block"]
    on_request: bool = False


Block: TypeAlias = Heading | Paragraph | Bullets | Table | Gallery | Fold
BLANK = Entry("–")


def exhibits(
    blocks: Iterable[Block], on_request: bool = False
) -> Iterator[tuple[Table | Picture, bool]]:
    """The tables and pictures, each with whether it is inside a block that is `on_request`."""
    for block in blocks:
        if isinstance(block, Table):
            yield block, on_request
        elif isinstance(block, Gallery):
            yield from ((picture, on_request or block.on_request) for picture in block.pictures)
        elif isinstance(block, Fold):
            yield from exhibits(block.blocks, on_request or block.on_request)


def entry(cell: str | Entry) -> Entry:
    return cell if isinstance(cell, Entry) else Entry(cell)


def figure(value: float | None, form: str = ".2e", bold: bool = False) -> Entry:
    if value is None or math.isnan(value):
        return BLANK
    if math.isinf(value):
        return Entry("∞" if value > 0 else "−∞", value)
    return Entry("0" if value == 0 and form.endswith("e") else format(value, form), value, bold)


def listing(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


class Names:
    """File names that are safe everywhere and differ, also where letter case does not count."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, text: str) -> str:
        name = stem = re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:80] or "unnamed"
        copy = 1
        while name in self._taken:
            copy += 1
            name = f"{stem}-{copy}"
        self._taken.add(name)
        return name
