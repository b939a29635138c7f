namespace WflGym.Experiments.Runs;

/// <summary>When a simulator's run saves. A large checkpoint is saved less often, unless a period was chosen.</summary>
internal sealed class SaveSchedule(double checkpointSeconds, TimeProvider clock)
{
    public const double DefaultSeconds = 30;

    // Saving then takes 1 % of the time, which leaves room for a checkpoint that grows, and for the last one.
    private const int TimesItsCost = 100;

    private long _savedAt = clock.GetTimestamp();
    private TimeSpan _cost;

    /// <summary>The default time until the next save, after one that took this long.</summary>
    public static TimeSpan PeriodAfter(TimeSpan cost) =>
        TimeSpan.FromSeconds(Math.Max(DefaultSeconds, TimesItsCost * cost.TotalSeconds));

    /// <summary>Whether to save after a round that took this long.</summary>
    public bool IsDue(TimeSpan round)
    {
        var unsaved = clock.GetElapsedTime(_savedAt);
        double period = checkpointSeconds == DefaultSeconds ? PeriodAfter(_cost).TotalSeconds : checkpointSeconds;

        // After a save, an interruption can drop the next slow round instead of waiting for it.
        bool isCheapBesideRound = round > GracefulStop.Grace / 2 && unsaved >= TimesItsCost * _cost;
        return isCheapBesideRound || unsaved.TotalSeconds >= period;
    }

    public void OnSaved(long startedAt)
    {
        _savedAt = clock.GetTimestamp();
        _cost = clock.GetElapsedTime(startedAt, _savedAt);
    }
}
