"""Errors to and from gRPC statuses, with the rich detail of errors.proto."""

import grpc
from google.protobuf.message import DecodeError

from wflgym import errors
from wflgym._transport.line import DETAILS_TRAILER, Failure
from wflgym.v1.views_pb2 import ErrorInfo, Status

_DOMAIN = "wflgym"
_ERROR_INFO = "type.googleapis.com/google.rpc.ErrorInfo"
# The message travels twice, percent-encoded and in base64, and clients drop trailers past 8 KiB.
_MAX_MESSAGE_BYTES = 1200

# The first error of each code is the meaning of a status that has no detail.
_CODES: dict[type[errors.WflGymError], grpc.StatusCode] = {
    errors.InvalidArgumentError: grpc.StatusCode.INVALID_ARGUMENT,
    errors.BadCheckpointError: grpc.StatusCode.INVALID_ARGUMENT,
    errors.NotFoundError: grpc.StatusCode.NOT_FOUND,
    errors.SessionLostError: grpc.StatusCode.NOT_FOUND,
    errors.ResetRequiredError: grpc.StatusCode.FAILED_PRECONDITION,
    errors.OutOfSequenceError: grpc.StatusCode.FAILED_PRECONDITION,
    errors.OperatorRequiredError: grpc.StatusCode.FAILED_PRECONDITION,
    errors.EmergencyStopError: grpc.StatusCode.FAILED_PRECONDITION,
    errors.MissingDependencyError: grpc.StatusCode.FAILED_PRECONDITION,
    errors.LimitExceededError: grpc.StatusCode.RESOURCE_EXHAUSTED,
    errors.BusyError: grpc.StatusCode.RESOURCE_EXHAUSTED,
    errors.EpisodeAbortedError: grpc.StatusCode.ABORTED,
    errors.DivergedError: grpc.StatusCode.DATA_LOSS,
    errors.RolledBackError: grpc.StatusCode.DATA_LOSS,
    errors.UnsupportedError: grpc.StatusCode.UNIMPLEMENTED,
    errors.UnauthenticatedError: grpc.StatusCode.UNAUTHENTICATED,
    errors.UnavailableError: grpc.StatusCode.UNAVAILABLE,
    errors.InternalError: grpc.StatusCode.INTERNAL,
}
_BY_REASON = {error.reason: error for error in _CODES}
_BY_CODE = {code.name: error for error, code in reversed(_CODES.items())}

REFUSALS = (
    errors.InvalidArgumentError,
    errors.NotFoundError,
    errors.ResetRequiredError,
    errors.OutOfSequenceError,
    errors.BusyError,
    errors.LimitExceededError,
    errors.BadCheckpointError,
    errors.UnsupportedError,
)


def to_error(failure: Failure, endpoint: str) -> errors.WflGymError:
    if error := _BY_REASON.get(_reason(failure.details)):
        return error(f"{failure.message} (server: {endpoint})")
    return _BY_CODE.get(failure.code, errors.InternalError)(f"{failure.code}: {failure.message} (server: {endpoint})")


def abort(context: grpc.ServicerContext, error: errors.WflGymError) -> None:
    """Ends a served call with the error's status. It raises."""
    code = _CODES[_BY_REASON[error.reason]]
    message = str(error).encode(errors="replace")[:_MAX_MESSAGE_BYTES].decode(errors="ignore")
    info = ErrorInfo(reason=error.reason, domain=_DOMAIN).SerializeToString()
    status = Status(code=code.value[0], message=message, details=[Status.Detail(type_url=_ERROR_INFO, value=info)])
    context.set_trailing_metadata([(DETAILS_TRAILER, status.SerializeToString())])
    context.abort(code, message)


def _reason(details: bytes) -> str:
    try:
        infos = [
            ErrorInfo.FromString(detail.value)
            for detail in Status.FromString(details).details
            if detail.type_url == _ERROR_INFO
        ]
    except DecodeError:
        return ""
    return next((info.reason for info in infos if info.domain == _DOMAIN), "")
