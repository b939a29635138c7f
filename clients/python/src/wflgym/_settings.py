"""The tool's TOML files."""

import contextlib
import importlib
import json
import os
import sys
from pathlib import Path
from typing import Any

from wflgym.errors import InvalidArgumentError, MissingDependencyError


def read_toml(file: Path) -> Any:
    return _as_the_tool_reads(_toml().loads(read_text(file)))


def environment_options(file: str | os.PathLike[str]) -> dict[str, Any]:
    """Those in a file for `--config`, such as `wflgym fit` writes."""
    expected = f"Expected TOML with a table [environment_options] in '{file}'"
    advice = "Give a file that `wflgym fit` wrote."
    try:
        options = read_toml(Path(file)).get("environment_options")
    except (OSError, ValueError) as error:
        raise InvalidArgumentError(f"{expected}, but reading it failed: {error}. {advice}") from None
    if not isinstance(options, dict):
        raise InvalidArgumentError(f"{expected}, but it has none. {advice}")
    return options


def read_text(file: Path) -> str:
    """As the tool reads it: in any Unicode encoding, with any line ends, and perhaps pasted from a web page."""
    content = file.read_bytes()
    text = content.decode(json.detect_encoding(content), errors="replace").replace("\N{NO-BREAK SPACE}", " ")
    return "\n".join("" if line.startswith("```") else line for line in text.splitlines())


def _as_the_tool_reads(value: Any) -> Any:
    """Keys match in any case and with either dash, and a number may be in quotes."""
    if isinstance(value, dict):
        return {key.lower().replace("-", "_"): _as_the_tool_reads(member) for key, member in value.items()}
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            return float(value)
    return value


def _toml() -> Any:
    try:
        return importlib.import_module("tomllib" if sys.version_info >= (3, 11) else "tomli")
    except ModuleNotFoundError:
        raise MissingDependencyError("Python 3.10 cannot read TOML. Run: pip install tomli") from None
