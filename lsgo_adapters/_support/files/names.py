"""Finding variables and outputs among the titles that a file gives them.

A title matches a name if it is the same; or else if it is the same but for letter case, spaces,
underscores and the brackets of an index; or else if it is so once a unit is taken off either.
"""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

_UNIT = re.compile(r"(.+?) ?(?:[(\[](?![\d, ]+[)\]])(.*)[)\]]| / ?(.+))")
"""As in "span (m)", "span [m]" and "span / m", but not in "x[3]"."""
_SHOWN = 5


def stem(title: str) -> str:
    """What is left of a title without its unit, letter case and spacing.

    >>> stem("Wing span (m)"), stem("wing_span"), stem("X[3]")
    ('wingspan', 'wingspan', 'x3')
    """
    return _parts(title)[0]


def as_typed(title: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return re.sub(r"^'(?=[-=+@#'\s])", "", title)


def as_cell(name: str) -> str:
    """The opposite of `as_typed`.

    >>> as_cell("=A1"), as_cell("span")
    ("'=A1", 'span')
    """
    return f"'{name}" if as_typed(f"'{name}") == name else name


def match(names: Sequence[str], titles: Sequence[str], source: str) -> list[int | None]:
    """The position of each name's title, or None. What is in doubt is refused, naming `source`.

    >>> match(["span", "mass", "ribs"], ["MASS [kg]", "span"], "wing.csv")
    [1, 0, None]
    """
    found: list[int | None] = [None] * len(names)
    titles, free = list(map(as_typed, titles)), set(range(len(titles)))
    for key in (str.strip, _parts, stem):
        places = defaultdict(list)
        for at in sorted(free):
            places[key(titles[at])].append(at)
        for index, name in enumerate(names):
            if found[index] is not None or not (fits := places.get(key(name))):
                continue
            title = titles[fits[0]]
            if len(fits) > 1:
                raise ValueError(f"{source} has {name!r} twice: {title!r} and {titles[fits[1]]!r}.")
            if fits[0] not in free:
                rival = names[found.index(fits[0])]
                raise ValueError(f"In {source}, {title!r} may be {rival!r} or {name!r}.")
            if key is stem and _parts(name)[1] and _parts(title)[1]:
                raise ValueError(f"{source} has {title!r}, in another unit than {name!r}.")
            found[index] = fits[0]
            free.remove(fits[0])
        if None not in found:
            break
    return found


def numbered(prefix: str, count: int, titles: Sequence[str]) -> list[str]:
    """Names for things that have none: x0, x1 and so on, or from x1 if the titles count so."""
    stems = set(map(stem, titles))
    first = int(f"{prefix}0" not in stems and f"{prefix}{count}" in stems)
    return [f"{prefix}{number}" for number in range(first, first + count)]


def listed(names: Sequence[str]) -> str:
    """A few of the names, for a message."""
    rest = f" and {len(names) - _SHOWN:,} more" if len(names) > _SHOWN else ""
    return ", ".join(f"{name!r:.60}" for name in names[:_SHOWN]) + rest


def lacking(missing: Sequence[str], unused: Sequence[str]) -> str:
    """The end of a message that begins "... has no column for"."""
    near = difflib.get_close_matches(missing[0], unused, n=1)
    others = [*near, *(title for title in unused if title and title not in near)]
    return f"{listed(missing)}." + (f" It has {listed(others)}." if others else "")


def _parts(title: str) -> tuple[str, str]:
    text = " ".join(unicodedata.normalize("NFKC", as_typed(title)).casefold().split())
    unit = ""
    if parts := _UNIT.fullmatch(text):
        text, unit = parts[1], (parts[2] or parts[3] or "").replace(" ", "")
    # A mark between digits stays, as x1_11 is not x11_1.
    text = re.sub(r"(?<=\d)[ _,()\[\]]+(?=\d)", ",", text)
    return re.sub(r"[ _()\[\]]|(?<=[^\W\d])[-.](?=\w)", "", text), unit
