using WflGym.Server.Sessions;

namespace WflGym.Server;

/// <summary>Every log message, with stable ids. Sessions are logged by number, because their ids are secrets.</summary>
internal static partial class ServerLog
{
    [LoggerMessage(1, LogLevel.Information, "Opened {Session} for {Client}.")]
    public static partial void Opened(this ILogger logger, string session, string client);

    [LoggerMessage(2, LogLevel.Information, "Closed {Session}.")]
    public static partial void Closed(this ILogger logger, string session);

    [LoggerMessage(3, LogLevel.Warning, "The client of {Session} was silent for {Seconds} s, so it expired.")]
    public static partial void Expired(this ILogger logger, string session, double seconds);

    [LoggerMessage(4, LogLevel.Warning, "The client of {Session} went silent; making the hardware safe.")]
    public static partial void Silent(this ILogger logger, string session);

    [LoggerMessage(5, LogLevel.Debug, "Refused {Method} with {Reason}: {Detail}")]
    public static partial void Refused(this ILogger logger, string method, ErrorReason reason, string detail);

    [LoggerMessage(6, LogLevel.Warning, "{Method} ended with {Reason}: {Detail}")]
    public static partial void Faulted(this ILogger logger, string method, ErrorReason reason, string detail);

    [LoggerMessage(7, LogLevel.Error, "{Operation} failed unexpectedly.")]
    public static partial void Failed(this ILogger logger, string operation, Exception exception);

    [LoggerMessage(8, LogLevel.Warning, "Could not save {Session}; any earlier save is intact. {Detail}")]
    public static partial void NotSaved(this ILogger logger, string session, string detail);

    [LoggerMessage(9, LogLevel.Warning, "Could not restore the agent in {Path}, which is left as it is. {Detail}")]
    public static partial void NotRestored(this ILogger logger, string path, string detail);

    [LoggerMessage(10, LogLevel.Warning, "Turned away {Client}: the token is missing or wrong.")]
    public static partial void TurnedAway(this ILogger logger, string client);
}
