using System.Diagnostics.Metrics;

namespace WflGym.Server;

/// <summary>The server's logger and metrics.</summary>
internal sealed class ServerTelemetry
{
    public const string MeterName = "WflGym.Server";

    public ServerTelemetry(IMeterFactory meters, ILoggerFactory loggers)
    {
        var meter = meters.Create(MeterName);
        Log = loggers.CreateLogger(MeterName);
        Sessions = meter.CreateUpDownCounter<long>("wflgym.sessions", description: "Open environment sessions.");
        Agents = meter.CreateUpDownCounter<long>("wflgym.agents", description: "Open agents.");
        Steps = meter.CreateCounter<long>("wflgym.steps", description: "Steps applied, over all sub-environments.");
        Actions = meter.CreateCounter<long>("wflgym.actions", description: "Actions chosen.");
        Repeats = meter.CreateCounter<long>(
            "wflgym.repeats",
            description: "Retried calls that got their stored reply."
        );
        Expiries = meter.CreateCounter<long>(
            "wflgym.expiries",
            description: "Sessions and agents whose client went silent."
        );
        Errors = meter.CreateCounter<long>("wflgym.errors", description: "Failed calls, by reason.");
        Learning = meter.CreateHistogram<double>(
            "wflgym.learn.duration",
            "s",
            "The time of one episode's updates.",
            advice: new() { HistogramBucketBoundaries = [0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10] }
        );
    }

    public ILogger Log { get; }

    public UpDownCounter<long> Sessions { get; }

    public UpDownCounter<long> Agents { get; }

    public Counter<long> Steps { get; }

    public Counter<long> Actions { get; }

    public Counter<long> Repeats { get; }

    public Counter<long> Expiries { get; }

    public Counter<long> Errors { get; }

    public Histogram<double> Learning { get; }

    public void CountError(ErrorReason reason) =>
        Errors.Add(1, new KeyValuePair<string, object?>("reason", reason.WireName()));
}
