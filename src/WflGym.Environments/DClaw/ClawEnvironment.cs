using System.Collections.Immutable;
using WflGym.Environments.DClaw.Tasks;

namespace WflGym.Environments.DClaw;

/// <summary>
/// A task on a claw, which it owns. Actions, observations, rewards and info are the same on every claw.
/// </summary>
/// <param name="description">The task's description, with whatever the claw adds to it.</param>
/// <param name="task">Which task.</param>
/// <param name="claw">Simulated or on servos.</param>
/// <param name="observationNoise">See <see cref="ClawNoise.WithNoise"/>. Targets are always free of it.</param>
internal sealed class ClawEnvironment(
    EnvironmentDescription description,
    ClawTask task,
    IClaw claw,
    double observationNoise = 0
) : IEnvironment
{
    private const int MostDraws = 1000;

    private NumpyRandom _random = new();
    private IClawEpisode? _episode;
    private JointReading? _reading;
    private int _steps;

    public EnvironmentDescription Description => description;

    public async ValueTask<ResetResult> ResetAsync(
        ulong? seed,
        IReadOnlyDictionary<string, object?>? options,
        CancellationToken cancellationToken
    )
    {
        _random = seed is null ? _random : new NumpyRandom(seed);
        ulong clawSeed = _random.NextUInt64();
        (_episode, int redraws) = DrawEpisode();
        _reading = await claw.ResetAsync(_episode.Start.Angles, clawSeed, cancellationToken).ConfigureAwait(false);
        _steps = 0;
        var start = Assess(_episode, _reading);
        return new ResetResult(start.Observation) { Info = start.Info, Diagnostics = Diagnose(_reading, redraws) };
    }

    public async ValueTask<StepResult> StepAsync(SpaceValue action, CancellationToken cancellationToken)
    {
        double[] wanted = _episode!.Aim(action.Array, _reading!, claw.Limits.MaxStep);
        _reading = await claw.StepAsync(WithinLimits(wanted), cancellationToken).ConfigureAwait(false);
        _steps++;
        return Assess(_episode, _reading);
    }

    public ValueTask<NdArray> RenderAsync(int width, int height, CancellationToken cancellationToken) =>
        new(claw.Render(_episode?.Goal, width, height));

    public ValueTask DisposeAsync() => claw.DisposeAsync();

    private static IReadOnlyDictionary<string, object?>? Diagnose(JointReading start, int redraws)
    {
        if (redraws == 0)
        {
            return start.Diagnostics;
        }

        return new Dictionary<string, object?>(start.Diagnostics ?? ImmutableDictionary<string, object?>.Empty)
        {
            ["redrawn_starts"] = (long)redraws,
        };
    }

    private (IClawEpisode Episode, int Redraws) DrawEpisode()
    {
        for (int redraws = 0; redraws < MostDraws; redraws++)
        {
            var episode = task.Draw(_random);
            if (claw.CanReach(episode.Start))
            {
                return (episode, redraws);
            }
        }

        throw new WflGymException(
            ErrorReason.Unsupported,
            $"Expected a start of {description.Id} that the fingers can reach without a collision, "
                + Invariant($"but {MostDraws} draws gave none. Set a clear_pose that spreads them wider.")
        );
    }

    private ImmutableArray<double> WithinLimits(double[] wanted)
    {
        var limits = claw.Limits;
        Span<double> targets = stackalloc double[Claw.FingerJoints];
        for (int joint = 0; joint < targets.Length; joint++)
        {
            targets[joint] = Math.Clamp(wanted[joint], limits.Low[joint], limits.High[joint]);
        }

        return [.. targets];
    }

    private StepResult Assess(IClawEpisode episode, JointReading reading)
    {
        var seen = observationNoise > 0 ? reading.WithNoise(observationNoise, _random) : reading;

        // ROBEL works out its rewards and scores from the noisy readings.
        var (reward, info) = episode.Judge(task.IsThePapers ? reading : seen);
        return new StepResult(episode.Observe(seen), reward, Terminated: false, _steps >= description.Horizon)
        {
            Info = info,
            Diagnostics = reading.Diagnostics,
        };
    }
}
