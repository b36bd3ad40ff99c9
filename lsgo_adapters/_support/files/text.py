"""Reading a file as an editor, a shell or a spreadsheet may have saved it."""

import codecs
import contextlib
import json
import re
from pathlib import Path
from typing import Any

MAX_FILE_BYTES = 100 * 10**6
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON_STRING = r'("(?:[^"\\\n]|\\.)*+")'


def read_bytes(path: Path) -> bytes:
    """The contents of a file that a user gave, unless it is too large to be what we expect."""
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}.")
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder, not a file.")
    if path.stat().st_size <= MAX_FILE_BYTES:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)  # A pipe has no size to go by.
        if len(data) <= MAX_FILE_BYTES:
            return data
    raise ValueError(f"{path.name} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB.")


def read_text(path: Path, *, western: bool = False) -> str:
    """The text of a file, with `\\n` between its lines and without a byte-order mark.

    It may be in UTF-8, UTF-16 or UTF-32. `western` admits Windows-1252, which Excel writes.
    """
    data = read_bytes(path)
    if data.startswith(_WORKBOOK_STARTS):
        raise ValueError(
            f"{path.name} is not text, nor a workbook that can be read: save it as CSV, or as "
            ".xlsx without a password."
        )
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        # Other scripts' code pages give long runs of high bytes, and cannot be told apart.
        if not western or re.search(rb"[\x80-\xff]{3}|[\0\x81\x8d\x8f\x90\x9d]", data):
            line = data.count(b"\n", 0, error.start) + 1
            raise ValueError(
                f"Line {line} of {path.name} is neither UTF-8 nor UTF-16: save the file as UTF-8."
            ) from None
        text = data.decode("cp1252")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # DOS tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def parse_json(text: str) -> Any:
    """Read JSON, in which an editor may have left comments and commas at the end of lists."""
    try:
        with contextlib.suppress(json.JSONDecodeError):
            return json.loads(text)
        for extra in (r"(?://|#).*|/\*[\s\S]*?\*/", r",(?=\s*[\]}])"):
            text = re.sub(f"{_JSON_STRING}|{extra}", _string_or_line_ends, text)
        return json.loads(text)
    except RecursionError:
        raise ValueError("Its lists are nested too deeply.") from None


def _string_or_line_ends(found: re.Match[str]) -> str:
    """Line ends stay, so that a message has the right line."""
    return found[1] or "\n" * found[0].count("\n")


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if 0 in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"
