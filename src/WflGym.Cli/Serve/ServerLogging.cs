using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;

namespace WflGym.Cli.Serve;

internal static class ServerLogging
{
    private const string Timestamp = "yyyy-MM-ddTHH:mm:ss.fffZ";

    /// <summary>Logs go to standard error, so that standard output holds only what scripts wait for.</summary>
    public static void Configure(ILoggingBuilder logging, bool json, bool verbose)
    {
        logging.AddFilter((category, level) => level >= LowestShown(category ?? "", verbose));
        logging.AddConsole(console =>
        {
            console.LogToStandardErrorThreshold = LogLevel.Trace;

            // A full pipe or a paused terminal must not hold up a robot. The logger says how many lines it dropped.
            console.QueueFullMode = ConsoleLoggerQueueFullMode.DropWrite;
        });
        if (json)
        {
            logging.AddJsonConsole(format => Stamp(format, Timestamp));
            return;
        }

        logging.AddSimpleConsole(format =>
        {
            Stamp(format, Timestamp + " ");
            format.SingleLine = true;
        });
    }

    private static LogLevel LowestShown(string category, bool verbose)
    {
        if (category.StartsWith("WflGym", StringComparison.Ordinal))
        {
            return verbose ? LogLevel.Debug : LogLevel.Information;
        }

        // These repeat, with a stack trace, what the tool says itself: a port in use, or a malformed message.
        bool repeats =
            category is "Microsoft.Extensions.Hosting.Internal.Host" or "Grpc.AspNetCore.Server.ServerCallHandler";
        return repeats && !verbose ? LogLevel.None : LogLevel.Warning;
    }

    private static void Stamp(ConsoleFormatterOptions format, string timestamp)
    {
        format.TimestampFormat = timestamp;
        format.UseUtcTimestamp = true;
    }
}
