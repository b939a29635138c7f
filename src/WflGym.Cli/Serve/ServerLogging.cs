using Microsoft.Extensions.Logging;

namespace WflGym.Cli.Serve;

internal static class ServerLogging
{
    private const string Timestamp = "yyyy-MM-ddTHH:mm:ss.fffZ";

    /// <summary>Logs go to standard error, so that standard output holds only the lines that scripts wait for.</summary>
    public static void Configure(ILoggingBuilder logging, bool json, bool verbose)
    {
        logging.AddFilter(
            (category, level) =>
                category switch
                {
                    not null when category.StartsWith("WflGym", StringComparison.Ordinal) => level
                        >= (verbose ? LogLevel.Debug : LogLevel.Information),

                    // These repeat, with a stack trace, what the tool says itself: a port in use, or a client's malformed message.
                    "Microsoft.Extensions.Hosting.Internal.Host" or "Grpc.AspNetCore.Server.ServerCallHandler" =>
                        verbose && level >= LogLevel.Warning,
                    _ => level >= LogLevel.Warning,
                }
        );
        logging.AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);
        _ = json
            ? logging.AddJsonConsole(format => (format.TimestampFormat, format.UseUtcTimestamp) = (Timestamp, true))
            : logging.AddSimpleConsole(format =>
                (format.TimestampFormat, format.UseUtcTimestamp, format.SingleLine) = (Timestamp + " ", true, true)
            );
    }
}
