"""Why a script cannot be started."""

import os
from pathlib import Path

_MARKS = (b"\xef\xbb\xbf", b"\xff\xfe")


def check_script(program: str, path: Path) -> None:
    """Refuse a script that the system could not start, as its own message misleads."""
    try:
        with path.open("rb") as file:
            head = file.read(512)
    except OSError:
        return
    if os.name != "posix" or (b"\0" in head and not head.startswith((b"#!", b"\xff\xfe"))):
        return
    line = head.partition(b"\n")[0]
    if not line.startswith(b"#!"):
        mark = " A byte-order mark stands before it: save the file as UTF-8 without one."
        raise ValueError(
            f"{program} must begin with #! and its interpreter, as in #!/bin/sh, or the command "
            f"must name the interpreter first.{mark if line.startswith(_MARKS) else ''}"
        )
    if b"\r" in line:
        raise ValueError(
            f"{program} has Windows line ends (CRLF), so its first line names no interpreter. "
            "Save it with Unix line ends, as dos2unix does."
        )
    interpreter = os.fsdecode([*line[2:].split(), b""][0])
    if os.path.isabs(interpreter) and not os.path.exists(interpreter):
        raise FileNotFoundError(
            f"The first line of {program} names {interpreter}, which is missing."
        )
