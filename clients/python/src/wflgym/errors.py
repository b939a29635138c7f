"""One exception for each reason in errors.proto. A refusal changed nothing: the environment or agent stays usable."""

from typing import ClassVar

import gymnasium.error


class WflGymError(Exception):
    """The base of every error that this package raises. `reason` is its name in the protocol."""

    reason: ClassVar[str] = "INTERNAL"


class InvalidArgumentError(WflGymError, ValueError):
    """A refusal: a wrong shape, a NaN, a bad option or a bad setting."""

    reason = "INVALID_ARGUMENT"


class NotFoundError(WflGymError, gymnasium.error.NameNotFound):
    """A refusal: no environment or algorithm has that name."""

    reason = "NOT_FOUND"


class ResetRequiredError(WflGymError, gymnasium.error.ResetNeeded):
    """A refusal: no episode is in progress."""

    reason = "RESET_REQUIRED"


class SessionLostError(WflGymError):
    """The session or agent was closed, expired, or was lost in a restart of the server."""

    reason = "SESSION_LOST"


class OutOfSequenceError(WflGymError):
    """A refusal: the call is older than one that has already run."""

    reason = "OUT_OF_SEQUENCE"


class BusyError(WflGymError):
    """A refusal: another session holds the hardware."""

    reason = "BUSY"


class LimitExceededError(WflGymError):
    """A refusal: the request is past a limit, which the message names."""

    reason = "LIMIT_EXCEEDED"


class EpisodeAbortedError(WflGymError):
    """A fault broke the episode. Discard it, and reset."""

    reason = "EPISODE_ABORTED"


class OperatorRequiredError(WflGymError):
    """The hardware will not move until a person attends to it."""

    reason = "OPERATOR_REQUIRED"


class EmergencyStopError(WflGymError):
    """The emergency stop is latched."""

    reason = "EMERGENCY_STOP"


class DivergedError(WflGymError):
    """Learning produced non-finite values. Load a checkpoint."""

    reason = "DIVERGED"


class RolledBackError(WflGymError):
    """The server was killed, and has the agent back only as it last saved it. This call did not run.

    `Agent.save` and `statistics` go on failing until `acknowledge_rollback`, a `load`, or further training.
    """

    reason = "ROLLED_BACK"


class BadCheckpointError(WflGymError, ValueError):
    """A refusal: a checkpoint is damaged, of a newer format, or for other spaces or layers."""

    reason = "BAD_CHECKPOINT"


class UnsupportedError(WflGymError):
    """A refusal: this environment, agent or space does not offer that."""

    reason = "UNSUPPORTED"


class MissingDependencyError(WflGymError):
    """The server lacks a library. The message says how to install it."""

    reason = "MISSING_DEPENDENCY"


class UnauthenticatedError(WflGymError):
    """WFLGYM_TOKEN is missing or wrong."""

    reason = "UNAUTHENTICATED"


class UnavailableError(WflGymError, ConnectionError):
    """The server is absent, frozen or shutting down."""

    reason = "UNAVAILABLE"


class InternalError(WflGymError):
    """The hosted environment or agent failed unexpectedly. An environment needs a reset."""
