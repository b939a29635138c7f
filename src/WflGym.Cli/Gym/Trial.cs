using System.Diagnostics;

namespace WflGym.Cli.Gym;

/// <summary>
/// A batch's first calls, made in one host. They show whether more processes would pay. An environment cannot be moved,
/// so a new host is given the same calls, which brings it to the same state and shows that it behaves the same there.
/// </summary>
internal sealed class Trial
{
    private const int Steps = 64;

    // A further host adds some tens of microseconds to each step.
    private static readonly TimeSpan LeastWorkForAHost = TimeSpan.FromMicroseconds(200);

    private readonly List<Func<HostGroup, int, int, CancellationToken, Task<bool>>> _calls = [];
    private readonly List<TimeSpan> _stepTimes = [];

    public bool IsOver => _stepTimes.Count >= Steps;

    /// <summary>How many hosts the typical step would keep busy.</summary>
    public int HostsThatPay => (int)Math.Min(_stepTimes.Order().ElementAt(Steps / 2) / LeastWorkForAHost, int.MaxValue);

    public async ValueTask<BatchReset> ResetAsync(
        HostGroup hosts,
        ResetArguments reset,
        CancellationToken cancellationToken
    )
    {
        var expected = await hosts.ResetAsync(reset, cancellationToken);
        _calls.Add(
            async (others, first, count, token) =>
            {
                var again = await others.ResetAsync(reset.Rows(first, count), token);
                return again.Observations.Equals(expected.Observations.Rows(first, count));
            }
        );
        return expected;
    }

    public async ValueTask<BatchStep> StepAsync(
        HostGroup hosts,
        SpaceValue actions,
        CancellationToken cancellationToken
    )
    {
        long started = Stopwatch.GetTimestamp();
        var expected = await hosts.StepAsync(actions, cancellationToken);
        _stepTimes.Add(Stopwatch.GetElapsedTime(started));
        _calls.Add(
            async (others, first, count, token) =>
            {
                var again = await others.StepAsync(actions.Rows(first, count), token);
                return Enumerable.Range(0, count).All(row => IsSame(again[row], expected[first + row]));
            }
        );
        return expected;
    }

    /// <summary>Repeats the calls for the rows from <paramref name="first"/>, while the results are the same.</summary>
    public async Task<bool> RepeatsInAsync(HostGroup others, int first, CancellationToken cancellationToken)
    {
        int count = others.Parts.Sum(part => part.Count);
        foreach (var repeat in _calls)
        {
            if (!await repeat(others, first, count, cancellationToken))
            {
                return false;
            }
        }

        return true;
    }

    // Info may hold a clock's reading, as that of RecordEpisodeStatistics does.
    private static bool IsSame(StepResult one, StepResult other) =>
        one.Observation.Equals(other.Observation)
        && (one.Reward, one.Terminated, one.Truncated) == (other.Reward, other.Terminated, other.Truncated);
}
