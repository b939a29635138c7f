"""Suggestions for mistyped names: a near match, or nothing."""

import re
from collections.abc import Collection

_LONGEST_COMPARED = 64
_MOST_LISTED = 30
# Each group holds the names that different libraries give to one setting.
_SYNONYMS = (
    {"lr", "learningrate"},
    {"gamma", "discount", "discountfactor"},
    {"buffersize", "replaysize", "replaycapacity"},
    {"maxepisodesteps", "maxsteps", "timelimit", "horizon"},
    {"g", "gravity"},
)


def suggest(typed: str, choices: Collection[str]) -> str:
    """A sentence to end an error with."""
    if match := nearest(typed, choices):
        return f"Did you mean {match!r}?"
    if not choices:
        return "None is on offer."
    listed = ", ".join(list(choices)[:_MOST_LISTED])
    return f"Choose from {listed}{', and others' if len(choices) > _MOST_LISTED else ''}."


def nearest(typed: str, choices: Collection[str]) -> str | None:
    """The choice that `typed` is a synonym of, or is within one edit of for every four letters."""
    wanted = _letters(typed)
    for choice in choices:
        if any({wanted, _letters(choice)} <= group for group in _SYNONYMS):
            return choice

    distances = {choice: _edit_distance(wanted, _letters(choice)) for choice in choices}
    best = min(distances, key=distances.__getitem__, default=None)
    if best is None or distances[best] > len(wanted) // 4:
        return None
    return best


def _letters(name: str) -> str:
    return re.sub(r"[-_\s]", "", name[:_LONGEST_COMPARED].lower())


def _edit_distance(first: str, second: str) -> int:
    """Swapping two neighbours counts as one edit."""
    rows = [list(range(len(second) + 1))]
    for i, letter in enumerate(first, 1):
        row = [i]
        for j, other in enumerate(second, 1):
            edits = min(rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (letter != other))
            if i > 1 and j > 1 and letter == second[j - 2] and other == first[i - 2]:
                edits = min(edits, rows[-2][j - 2] + 1)
            row.append(edits)
        rows.append(row)
    return rows[-1][-1]
