"""Writing a file so that it is whole at every moment, whenever the writer is killed."""

import contextlib
import glob
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO


def write_atomically(path: Path, *parts: bytes, durable: bool = False) -> None:
    """Replace the file's contents by `parts`, and make its folder if need be.

    A link is followed, and permissions are kept. `durable` waits for the disk, so that the file
    also survives a power cut.
    """
    if path.exists() and not path.is_file():
        # A pipe or a device, such as /dev/stdout, must be written to and not replaced.
        path.write_bytes(b"".join(parts))
        return
    with replacing(path, durable=durable) as file:
        file.writelines(parts)


@contextlib.contextmanager
def replacing(path: Path, *, durable: bool = False) -> Iterator[BinaryIO]:
    """A new file, which takes the place of `path` once it is complete."""
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    # A name of its own, so that two writers of one path cannot mix their bytes.
    draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}.partial")
    try:
        with draft.open("wb") as file:
            with contextlib.suppress(OSError):
                shutil.copymode(path, draft)
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def remove_drafts(path: Path) -> None:
    """Delete what writers of `path` left behind when they were killed."""
    for draft in path.parent.glob(f"{glob.escape(path.name)}.{'[0-9a-f]' * 8}.partial"):
        with contextlib.suppress(OSError):
            draft.unlink()
