"""Writing a file so that a reader, a second writer, a full disk or a kill never meets half of it."""

import contextlib
import errno
import os
import secrets
import tempfile
from pathlib import Path

# With its dot and its ending, the temporary name still fits the 255 bytes of a file's name.
_LONGEST_STEM = 50


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    target = Path(path).expanduser().resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name[:_LONGEST_STEM]}.{secrets.token_hex(8)}.partial")
    try:
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
    _flush_folder(target.parent)


def _flush_folder(folder: Path) -> None:
    """So that the new name survives a power cut. Not every system can do it."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def require_writable(path: str | os.PathLike[str]) -> None:
    """Fails now, and not after a night's training."""
    target = Path(path).expanduser().resolve()
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "Expected a file's name, but this is a folder", str(target))
    target.parent.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=target.parent).close()
