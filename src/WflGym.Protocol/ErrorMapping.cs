using System.Text.Json;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Google.Rpc;
using Grpc.Core;

namespace WflGym.Protocol;

/// <summary>Errors, to and from the status codes and details that errors.proto specifies.</summary>
internal static class ErrorMapping
{
    private const string Domain = "wflgym";

    // The message travels twice in the trailers, once percent-encoded, and some stacks refuse trailers past 8 KiB.
    private const int LongestMessage = 1500;

    private static readonly Dictionary<string, ErrorReason> ReasonsByName = System
        .Enum.GetValues<ErrorReason>()
        .ToDictionary(WireName);

    public static string WireName(this ErrorReason reason) =>
        JsonNamingPolicy.SnakeCaseUpper.ConvertName(reason.ToString());

    public static StatusCode Code(this ErrorReason reason) =>
        reason switch
        {
            ErrorReason.InvalidArgument or ErrorReason.BadCheckpoint => StatusCode.InvalidArgument,
            ErrorReason.NotFound or ErrorReason.SessionLost => StatusCode.NotFound,
            ErrorReason.ResetRequired
            or ErrorReason.OutOfSequence
            or ErrorReason.OperatorRequired
            or ErrorReason.EmergencyStop
            or ErrorReason.MissingDependency => StatusCode.FailedPrecondition,
            ErrorReason.Busy or ErrorReason.LimitExceeded => StatusCode.ResourceExhausted,
            ErrorReason.EpisodeAborted => StatusCode.Aborted,
            ErrorReason.Diverged or ErrorReason.RolledBack => StatusCode.DataLoss,
            ErrorReason.Unsupported => StatusCode.Unimplemented,
            ErrorReason.Unauthenticated => StatusCode.Unauthenticated,
            ErrorReason.Unavailable => StatusCode.Unavailable,
            _ => StatusCode.Internal,
        };

    public static RpcException ToRpc(this WflGymException error) =>
        new Google.Rpc.Status
        {
            Code = (int)error.Reason.Code(),
            Message = error.Message.Length > LongestMessage ? error.Message[..LongestMessage] + "…" : error.Message,
            Details = { Any.Pack(new ErrorInfo { Domain = Domain, Reason = error.Reason.WireName() }) },
        }.ToRpcException();

    /// <summary>The reason in the error's details, if it has one that this version knows.</summary>
    public static ErrorReason? DetailedReason(this RpcException error)
    {
        try
        {
            if (error.GetRpcStatus()?.GetDetail<ErrorInfo>() is not { Domain: Domain } info)
            {
                return null;
            }

            return ReasonsByName.TryGetValue(info.Reason, out var reason) ? reason : null;
        }
        catch (InvalidProtocolBufferException)
        {
            return null;
        }
    }

    public static ErrorReason Reason(this RpcException error) =>
        error.DetailedReason()
        ?? error.StatusCode switch
        {
            StatusCode.InvalidArgument or StatusCode.OutOfRange => ErrorReason.InvalidArgument,
            StatusCode.NotFound => ErrorReason.NotFound,
            StatusCode.ResourceExhausted => ErrorReason.LimitExceeded,
            StatusCode.Aborted => ErrorReason.EpisodeAborted,
            StatusCode.Unimplemented => ErrorReason.Unsupported,
            StatusCode.Unauthenticated or StatusCode.PermissionDenied => ErrorReason.Unauthenticated,
            StatusCode.Unavailable or StatusCode.DeadlineExceeded => ErrorReason.Unavailable,
            StatusCode.Internal => ErrorReason.Internal,
            _ => ErrorReason.Unspecified,
        };
}
