"""What becomes of an exception in hosted code."""

import os
import traceback

from wflgym._log import log
from wflgym.errors import InternalError, WflGymError

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


def as_error(error: BaseException) -> WflGymError:
    """The error for the client. The traceback of an unexpected one goes to the log."""
    if isinstance(error, WflGymError):
        return error
    log.error("The hosted code failed.\n%s", users_traceback(error))
    return InternalError(f"The hosted code raised {summary(error)}. {_remedy(error)}")


def summary(error: BaseException) -> str:
    """One line: what was raised, and where."""
    text = " ".join(str(error).split()).rstrip(".")
    line = f"{type(error).__name__}: {text}" if text else type(error).__name__
    frames = traceback.extract_tb(error.__traceback__)
    if not frames or isinstance(error, SyntaxError):
        return line
    return f"{line} ({os.path.basename(frames[-1].filename)}, line {frames[-1].lineno})"


def users_traceback(error: BaseException) -> str:
    """The traceback without the frames of this package and of Python's import system, unless there are no others."""
    report = traceback.TracebackException.from_exception(error)
    foreign = [frame for frame in report.stack if not _is_ours(frame.filename)]
    if foreign or isinstance(error, SyntaxError):
        report.stack[:] = foreign
    return "".join(report.format()).rstrip()


def _is_ours(filename: str) -> bool:
    return filename.startswith((_PACKAGE, "<frozen importlib")) or filename.endswith(f"importlib{os.sep}__init__.py")


def _remedy(error: BaseException) -> str:
    text = str(error).lower()
    if "main thread" in text:
        return "If it needs the main thread, pass main_thread=True to wflgym.serve, and call wait on the result."
    if "values to unpack (expected 5, got 4)" in text:
        return "A step has the old Gym interface: return (observation, reward, terminated, truncated, info) from it."
    return "The traceback is in the host's output."
