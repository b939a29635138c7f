using System.Runtime.CompilerServices;

namespace WflGym;

/// <summary>
/// An expected failure, with a message written for the user. It is the same in process and over a socket.
/// </summary>
/// <param name="reason">What a program should branch on.</param>
/// <param name="message">What was expected, what came, and what to try.</param>
/// <param name="innerException">The underlying failure, if any.</param>
public sealed class WflGymException(ErrorReason reason, string message, Exception? innerException = null)
    : Exception(message, innerException)
{
    /// <summary>What a program should branch on.</summary>
    public ErrorReason Reason { get; } = reason;

    /// <summary>Whether the call was turned away before it changed anything.</summary>
    internal bool IsRefusal =>
        Reason
            is ErrorReason.InvalidArgument
                or ErrorReason.NotFound
                or ErrorReason.ResetRequired
                or ErrorReason.OutOfSequence
                or ErrorReason.Busy
                or ErrorReason.LimitExceeded
                or ErrorReason.BadCheckpoint
                or ErrorReason.Unsupported;

    /// <summary>An error whose message is the parts with spaces between, and the same in every locale.</summary>
    internal static WflGymException Of(ErrorReason reason, params FormattableString[] parts) =>
        new(reason, string.Join(' ', parts.Select(Invariant)));

    /// <summary>An error whose message is the same in every locale.</summary>
    [OverloadResolutionPriority(1)]
    internal static WflGymException Of(ErrorReason reason, InvariantText message) =>
        new(reason, message.ToStringAndClear());

    internal static WflGymException Invalid(params FormattableString[] parts) => Of(ErrorReason.InvalidArgument, parts);

    [OverloadResolutionPriority(1)]
    internal static WflGymException Invalid(InvariantText message) => Of(ErrorReason.InvalidArgument, message);
}
