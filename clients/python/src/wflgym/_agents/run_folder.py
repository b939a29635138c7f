"""The checkpoint and the settings in a folder that `wflgym train` wrote."""

import hashlib
import json
from pathlib import Path
from typing import Any

from wflgym._settings import read_text, read_toml
from wflgym.errors import BadCheckpointError, NotFoundError, UnsupportedError

_NEWEST_FORMAT = 3
_INDEX = "checkpoint.json"
_SETTINGS = "config.toml"


def read_checkpoint(path: Path, best: bool = False) -> bytes:
    """The bytes of a file, or of the checkpoint that a run's folder names."""
    if not path.is_dir():
        if best:
            raise UnsupportedError(f"Expected a run's folder with best=True, but '{path}' is none. Give the folder.")
        return path.read_bytes()

    while True:
        entry = _entry(path, best)
        file = path / Path(entry["agent_file"]).name
        try:
            content = file.read_bytes()
            break
        except FileNotFoundError:
            # A run in progress may have replaced it just now.
            if _entry(path, best) == entry:
                raise _damaged(path, f"{file.name} is missing") from None
    if hashlib.sha256(content).hexdigest() != entry.get("sha256"):
        raise _damaged(path, f"{file.name} does not match {_INDEX}, so one of them is damaged")
    return content


def read_settings(path: Path) -> dict[str, Any] | None:
    """The settings of the run that is this folder, or that wrote this file."""
    is_runs_file = path.name.startswith("checkpoint-") and (path.parent / _INDEX).is_file()
    if not (path.is_dir() or is_runs_file):
        return None
    file = (path if path.is_dir() else path.parent) / _SETTINGS
    if not file.is_file():
        return None
    try:
        return read_toml(file)
    except ValueError as error:
        raise BadCheckpointError(f"Expected TOML in '{file}', but reading it failed: {error}. Correct it.") from None


def _entry(folder: Path, best: bool) -> dict[str, Any]:
    index = _read_index(folder)
    entry = index.get("best") if best else index
    if not isinstance(entry, dict):
        raise NotFoundError(f"The run in '{folder}' has kept no best checkpoint. Leave best out for its latest.")
    if not isinstance(entry.get("agent_file"), str):
        raise UnsupportedError(f"The agent of the run in '{folder}' cannot save, so there is no checkpoint.")
    return entry


def _read_index(folder: Path) -> dict[str, Any]:
    if not (folder / _INDEX).is_file():
        raise NotFoundError(
            f"Expected a run in '{folder}', but it has no {_INDEX}. "
            "Give a folder that `wflgym train` wrote; in a sweep, that of one run."
        )
    try:
        index = json.loads(read_text(folder / _INDEX))
        is_newer = index["format"] > _NEWEST_FORMAT
    except (KeyError, TypeError, ValueError):
        raise _damaged(folder, f"{_INDEX} is damaged") from None
    if is_newer:
        raise BadCheckpointError(
            f"Expected a run of format {_NEWEST_FORMAT} or older, but '{folder}' has {index['format']}. "
            "Update the wflgym package."
        )
    return index


def _damaged(folder: Path, cause: str) -> BadCheckpointError:
    return BadCheckpointError(f"Expected a whole checkpoint in '{folder}', but {cause}. Restore it from a copy.")
