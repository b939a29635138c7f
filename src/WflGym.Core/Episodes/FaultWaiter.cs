namespace WflGym.Episodes;

/// <summary>Decides which faults of an environment may pass, and waits for them to.</summary>
internal sealed class FaultWaiter(EnvironmentDescription environment, Action<string> onNotice, TimeProvider clock)
{
    public const int MostSimulatorFaults = 5;

    private const double LongestPauseSeconds = 10;

    private bool _lostSession;
    private string? _lastNotice;

    /// <summary>The faults since the last whole episode.</summary>
    public int InARow { get; private set; }

    public static bool IsLost(WflGymException fault) =>
        fault.Reason is ErrorReason.SessionLost or ErrorReason.Unavailable;

    public bool MayPass(WflGymException fault) =>
        fault.Reason switch
        {
            ErrorReason.EpisodeAborted => true,
            _ when !environment.IsHardware => false,
            ErrorReason.OperatorRequired or ErrorReason.EmergencyStop => true,

            // Our own lost session may still hold the lease.
            ErrorReason.Busy => _lostSession,
            _ => IsLost(fault),
        };

    /// <summary>Says what is wrong, once, and pauses for twice as long as the time before.</summary>
    public async Task WaitOutAsync(string round, WflGymException fault, CancellationToken cancellationToken)
    {
        InARow++;
        Note(fault);
        if (InARow >= MostSimulatorFaults && !environment.IsHardware)
        {
            throw GiveUp(fault);
        }

        string notice = $"{WhatHappensAfter(round, fault.Reason)}. {fault.Message}";
        if (notice != _lastNotice)
        {
            _lastNotice = notice;
            onNotice(notice);
        }

        double unit = environment.IsHardware ? 0.25 : 0.025;
        double seconds = Math.Min(unit * Math.Pow(2, InARow), LongestPauseSeconds);
        await Task.Delay(TimeSpan.FromSeconds(seconds), clock, cancellationToken).ConfigureAwait(false);
    }

    public void Note(WflGymException fault) => _lostSession |= IsLost(fault);

    public void OnReset() => _lostSession = false;

    public void OnWholeEpisode()
    {
        if (_lastNotice is not null)
        {
            onNotice("The fault has passed.");
        }

        InARow = 0;
        _lastNotice = null;
    }

    private string WhatHappensAfter(string round, ErrorReason reason) =>
        reason switch
        {
            ErrorReason.EpisodeAborted when environment.IsHardware => $"{round} is dropped and will be run again",
            ErrorReason.EpisodeAborted => $"{round} is dropped and will be run again, from another start",
            ErrorReason.OperatorRequired =>
                "Waiting for a person to attend to the robot; it then moves again by itself",
            ErrorReason.EmergencyStop =>
                "Waiting for the emergency stop to be cleared; the robot then moves again by itself",
            _ => "Waiting to get the robot back",
        };

    private WflGymException GiveUp(WflGymException last) =>
        new(
            last.Reason,
            Invariant(
                $"{environment.Id} broke {InARow} episodes in a row, which waiting will not mend in a simulator. "
            ) + $"The last cause: {last.Message}",
            last
        );
}
