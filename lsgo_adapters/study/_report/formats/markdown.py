"""A report as Markdown, which links to its figures' files."""

import re
from collections.abc import Iterator, Mapping
from html import escape

from ..document import Block, Bullets, Fold, Gallery, Heading, Paragraph, Row, Table, entry


def page(title: str, blocks: list[Block], files: Mapping[str, str]) -> str:
    """A figure is shown if it has a file; `files` has those by the pictures' names."""
    parts = [part for block in (Heading(title, 1), *blocks) for part in _parts(block, files)]
    return "\n\n".join(parts) + "\n"


def _parts(block: Block, files: Mapping[str, str]) -> Iterator[str]:
    match block:
        case Heading(text, level):
            yield f"{'#' * level} {_text(text)}"
        case Paragraph(text):
            yield _line(text)
        case Bullets(items):
            yield "\n".join(f"- {_line(item)}" for item in items)
        case Table():
            header, *rows = map(_cells, (block.header, *block.rows, *block.footer))
            rule = ["--:" if numeric else "---" for numeric in block.numeric]
            yield _line(block.caption)
            yield "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *rows))
        case Gallery(pictures):
            shown = [picture for picture in pictures if picture.name in files]
            for picture in shown:
                yield f"![{_text(picture.caption)}]({files[picture.name]})"
                yield _line(picture.caption)
            if len(shown) < len(pictures):
                yield f"{'More' if shown else 'The'} figures are in [report.html](report.html)."
        case Fold(title, blocks):
            yield f"<details><summary>{escape(title)}</summary>"
            for inner in blocks:
                yield from _parts(inner, files)
            yield "</details>"


def _cells(row: Row) -> list[str]:
    return [f"**{_text(str(cell))}**" if entry(cell).bold else _text(str(cell)) for cell in row]


def _text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]|~$#]", r"\\\g<0>", escape(text, quote=False))


def _line(text: str) -> str:
    """A label at the start of a line must not begin a list."""
    return re.sub(r"^(\d*)([-+.)])(?= )", r"\1\\\2", _text(text))
