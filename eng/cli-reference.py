"""Writes docs/reference/cli.md from the built tool's own help. With --check, fails if that page is out of date."""

import argparse
import os
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs/reference/cli.md"
TOOL = os.environ.get("WFLGYM", str(ROOT / "artifacts/bin/WflGym.Cli/release/wflgym"))
INTRODUCTION = """\
<!-- Written by eng/cli-reference.py. Change the help texts in the code, and run it again. -->
# Commands and options

This is what `wflgym COMMAND --help` and `wflgym list NAME` print: the [commands](#commands), the hyperparameters of the
[algorithms](#algorithms), and the options of the [environments](#environments)."""

# Its default is a share of this machine's memory.
MACHINE_DEFAULT = re.compile(r"(--max-agent-bytes .*) \[default: \d+\]")

Sections = dict[str, list[str]]


def ask(*arguments: str) -> Sections:
    """The indented lines of the tool's answer, by the heading above them."""
    # An endpoint would make `list` describe a server instead.
    variables = {name: value for name, value in os.environ.items() if name != "WFLGYM_ENDPOINT"}
    answer = subprocess.check_output([TOOL, *arguments], env=variables, encoding="utf-8")
    sections: Sections = {}
    lines: list[str] = []
    for line in MACHINE_DEFAULT.sub(r"\1", answer).splitlines():
        if line.startswith(" "):
            lines.append(line.strip())
        elif line:
            lines = sections.setdefault(line.removesuffix(":"), [])
    return sections


def table(heading: str, lines: list[str]) -> str:
    rows = [f"| {heading} | Meaning |", "|---|---|"]
    for line in lines:
        name, _, meaning = line.replace("|", r"\|").partition("  ")
        rows.append(f"| `{name}` | {meaning.strip()} |")
    return "\n".join(rows)


def names(lines: list[str]) -> list[str]:
    return [line.split()[0] for line in lines]


def command(*path: str) -> Iterator[str]:
    sections = ask(*path, "--help")
    yield f"### `{' '.join(['wflgym', *path])}`"
    yield from sections["Description"]
    yield "\n".join(f"    {usage}" for usage in sections["Usage"])
    parameters = sections.get("Arguments", []) + [line for line in sections["Options"] if "-h, --help" not in line]
    if parameters:
        yield table("Argument", parameters)
    for name in names(sections.get("Commands", [])):
        yield from command(*path, name)


def options(name: str) -> str:
    sections = ask("list", name)
    headings = [heading for heading in sections if heading.lower().endswith("options")]
    return "\n\n".join(table(heading.removesuffix("s"), sections[heading]) for heading in headings)


def algorithms(listed: list[str]) -> Iterator[str]:
    for name in names(listed):
        yield f"### `{name}`"
        yield f"A default that is not shown depends on [the task and the preset]({name}.md#hyperparameters)."
        yield options(name)


def environments(listed: list[str]) -> Iterator[str]:
    yield table("Id", listed)
    ids_by_options: dict[str, list[str]] = {}
    for name in names(listed):
        if not name.startswith("gym:"):
            ids_by_options.setdefault(options(name), []).append(f"`{name}`")
    for tables, ids in ids_by_options.items():
        yield f"### {', '.join(ids)}"
        yield tables


def page() -> str:
    # The order of the list is fixed, and its headings are only prose.
    environment_lines, algorithm_lines = (lines for lines in ask("list").values() if lines)
    paragraphs = [
        INTRODUCTION,
        "## Commands",
        *command(),
        "## Algorithms",
        *algorithms(algorithm_lines),
        "## Environments",
        *environments(environment_lines),
    ]
    return "\n\n".join(paragraphs) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    is_check = parser.parse_args().check
    if not Path(TOOL).exists():
        raise SystemExit(f"Expected the tool at {TOOL}. Run: dotnet build src/WflGym.Cli")
    if not is_check:
        PAGE.write_text(page(), encoding="utf-8")
    elif PAGE.read_text(encoding="utf-8") != page():
        raise SystemExit("docs/reference/cli.md differs from the tool's help. Run: python3 eng/cli-reference.py")


main()
