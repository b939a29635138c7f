namespace WflGym.Robot.Control;

/// <summary>Notices, once in a session, that steps keep taking longer than the task's period.</summary>
internal sealed class OverrunWatch(TimeSpan period)
{
    private const int Window = 10;
    private const int LeastOverruns = 5;

    // The period of each recent step that overran, and null for each other.
    private readonly Queue<double?> _recent = new();
    private bool _hasWarned;

    public string? WarningAfter(IReadOnlyDictionary<string, object?> diagnostics)
    {
        if (_hasWarned)
        {
            return null;
        }

        _recent.Enqueue(diagnostics["overrun"] is true ? diagnostics["period_seconds"] as double? : null);
        if (_recent.Count > Window)
        {
            _recent.Dequeue();
        }

        double[] overruns = [.. _recent.OfType<double>().Order()];
        if (overruns.Length < LeastOverruns)
        {
            return null;
        }

        _hasWarned = true;
        double median = overruns[overruns.Length / 2];
        return Invariant($"Steps take {median:0.00} s, but the task's period is {period.TotalSeconds} s, ")
            + "so the robot moves otherwise than the simulator. Send each action within half a period: "
            + "learn between episodes, as with Stable-Baselines3's train_freq=(1, \"episode\"), or free the machine.";
    }
}
