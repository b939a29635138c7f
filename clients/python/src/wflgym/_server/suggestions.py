"""Suggestions for mistyped names: a near match, or nothing."""

from collections.abc import Collection

_LONGEST_COMPARED = 64
_MOST_EDITS = 3
_SHORTEST_PART = 3
_MOST_LISTED = 30
# Each group holds the names that different libraries give to one thing.
_SYNONYMS = (
    {"learning_rate", "lr", "step_size"},
    {"gamma", "discount", "discount_factor"},
    {"hidden_sizes", "net_arch", "layers", "hidden_dims", "hidden_units"},
    {"replay_capacity", "buffer_size", "replay_size", "memory_size"},
    {"max_episode_steps", "max_steps", "time_limit", "horizon"},
    {"g", "gravity"},
    {"serve", "host"},
    {"list", "ls", "envs"},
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
    """As in the tool: the name but for case and dashes, a synonym, a near match, or a name that it is part of."""
    word = _fold(typed[:_LONGEST_COMPARED])
    for fits in (str.__eq__, _is_synonym, _is_near, _is_part_of):
        if matches := [choice for choice in choices if fits(word, _fold(choice))]:
            return min(matches, key=lambda choice: _edit_distance(word, _fold(choice)))
    return None


def _fold(name: str) -> str:
    return name.lstrip("-").replace("-", "_").lower()


def _is_synonym(word: str, name: str) -> bool:
    return any({word, name} <= group for group in _SYNONYMS)


def _is_near(word: str, name: str) -> bool:
    """One edit for every three letters: with more, any short word is near any other."""
    return _edit_distance(word, name) <= min(len(word) // 3, len(name) // 3, _MOST_EDITS)


def _is_part_of(word: str, name: str) -> bool:
    return len(word) >= _SHORTEST_PART and (name.startswith(word) or word in name.split("_"))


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
