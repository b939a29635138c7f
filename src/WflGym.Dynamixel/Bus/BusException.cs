namespace WflGym.Dynamixel.Bus;

internal enum BusFailure
{
    /// <summary>The device is absent, or vanished while open.</summary>
    PortGone,

    /// <summary>The device exists but cannot be used: no permission, in use, or not a serial port.</summary>
    PortRefused,

    /// <summary>No intact reply came in time.</summary>
    NoReply,

    /// <summary>The servo answered with an error, or did not keep what was written.</summary>
    Rejected,

    /// <summary>The servo has lost what was in its RAM.</summary>
    Restarted,
}

/// <summary>A failed exchange, with a message written for the user.</summary>
internal sealed class BusException(BusFailure failure, string message, Exception? innerException = null)
    : Exception(message, innerException)
{
    public BusFailure Failure { get; } = failure;
}
