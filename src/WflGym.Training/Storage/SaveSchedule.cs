namespace WflGym.Training;

/// <summary>When a simulator's run saves. A large checkpoint is saved less often, unless a period was chosen.</summary>
internal sealed class SaveSchedule(double? chosenSeconds, RunObserver observer, TimeProvider clock)
{
    private const double DefaultSeconds = 30;

    // Saving then takes 1 % of the time, which leaves room for a checkpoint that grows, and for the last one.
    private const int TimesItsCost = 100;

    private long _savedAt = clock.GetTimestamp();
    private TimeSpan _cost;
    private bool _hasTold;

    /// <summary>The default time until the next save, after one that took this long.</summary>
    public static TimeSpan PeriodAfter(TimeSpan cost) =>
        TimeSpan.FromSeconds(Math.Max(DefaultSeconds, TimesItsCost * cost.TotalSeconds));

    /// <summary>Whether to save after a rollout that took this long.</summary>
    public bool IsDue(TimeSpan rollout)
    {
        var unsaved = clock.GetElapsedTime(_savedAt);
        double period = chosenSeconds ?? PeriodAfter(_cost).TotalSeconds;
        TellIfPeriodIsShorterThan(rollout, "Checkpoints are taken only between episodes, and one lasted");

        // After a save, an interruption can drop the next slow rollout instead of waiting for it.
        bool isCheapBesideRollout = rollout > GracefulStop.Grace / 2 && unsaved >= TimesItsCost * _cost;

        // A chosen period must not run out during the next rollout.
        var ahead = chosenSeconds is null ? TimeSpan.Zero : rollout;
        return isCheapBesideRollout || (unsaved + ahead).TotalSeconds >= period;
    }

    public void OnSaved(long startedAt)
    {
        _savedAt = clock.GetTimestamp();
        _cost = clock.GetElapsedTime(startedAt, _savedAt);
        TellIfPeriodIsShorterThan(_cost, "Saving itself took");
    }

    private void TellIfPeriodIsShorterThan(TimeSpan time, string cause)
    {
        if (chosenSeconds > 0 && time.TotalSeconds > chosenSeconds && !_hasTold)
        {
            _hasTold = true;
            observer.OnNotice(
                Invariant($"checkpoint_seconds = {chosenSeconds} cannot be kept. {cause} {time.TotalSeconds:G3} s.")
            );
        }
    }
}
