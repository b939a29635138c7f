"""Suggestions for mistyped names: a near match, or nothing."""

import difflib
from collections.abc import Collection

_LONGEST_COMPARED = 64
# With less, any short word is near any other.
_LEAST_SIMILARITY = 0.65
_MOST_LISTED = 30


def suggest(typed: str, choices: Collection[str]) -> str:
    """A sentence to end an error with."""
    if match := nearest(typed, choices):
        return f"Did you mean {match!r}?"
    if not choices:
        return "None is on offer."
    listed = ", ".join(list(choices)[:_MOST_LISTED])
    return f"Choose from {listed}{', and others' if len(choices) > _MOST_LISTED else ''}."


def nearest(typed: str, choices: Collection[str]) -> str | None:
    """Case and the kind of dash do not count."""
    by_folded = {_fold(choice): choice for choice in choices}
    matches = difflib.get_close_matches(_fold(typed[:_LONGEST_COMPARED]), by_folded, 1, _LEAST_SIMILARITY)
    return by_folded[matches[0]] if matches else None


def _fold(name: str) -> str:
    return name.lstrip("-").replace("-", "_").lower()
