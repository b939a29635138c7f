"""How much a server accepts."""

import dataclasses
import numbers

from wflgym.errors import InvalidArgumentError, LimitExceededError


@dataclasses.dataclass(frozen=True, kw_only=True)
class Limits:
    """A request past a limit is refused with an error that names it, before the memory is allocated.

    Attributes:
        max_sessions: Open environment sessions.
        max_agents: Open agents.
        max_batch_size: Sub-environments in one session, and observations in one request for actions.
        max_total_copies: Sub-environments over all sessions.
        max_message_bytes: One request, and one batch of observations or actions.
        max_space_depth: Dict and Tuple spaces inside one another, in a space that a client sends.
        max_checkpoint_bytes: One checkpoint.
        max_frame_side: The width or height of a frame, in pixels.
        expiry_seconds: How long a silent client keeps its session or agent.
    """

    max_sessions: int = 2048
    max_agents: int = 256
    max_batch_size: int = 16384
    max_total_copies: int = 65536
    max_message_bytes: int = 256 << 20
    max_space_depth: int = 16
    max_checkpoint_bytes: int = 255 << 20
    max_frame_side: int = 4096
    expiry_seconds: float = 3600.0

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            kind = numbers.Integral if field.type is int else numbers.Real
            if not isinstance(value, kind) or not 0 < float(value) < 2**31:
                raise InvalidArgumentError(
                    f"Expected {field.name} to be a positive {field.type.__name__} below 2**31, but got {value!r}. "
                    "Correct it."
                )


def require_within(limits: Limits, name: str, amount: int, what: str) -> None:
    limit = getattr(limits, name)
    if amount > limit:
        raise LimitExceededError(
            f"{what} would be {amount}, past the limit {name} = {limit}. "
            "Ask for less, or raise it in the server's wflgym.Limits."
        )
