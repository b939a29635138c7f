using System.Collections.Immutable;
using WflGym.Environments.DClaw;

namespace WflGym.Environments.Tests.DClaw;

/// <summary>A claw that reports whatever the test says.</summary>
internal sealed class ScriptedClaw(ClawReading atReset, ClawReading afterStep) : IClaw
{
    public ClawLimits Limits { get; init; } = ClawLimits.Widest;

    public Func<ClawStart, bool> Reaches { get; init; } = _ => true;

    public ClawStart Start { get; private set; } = ClawStart.Zero;

    public double[] Targets { get; private set; } = [];

    public bool CanReach(ClawStart start) => Reaches(start);

    public ValueTask<ClawReading> ResetAsync(ClawStart start, ulong seed, CancellationToken cancellationToken)
    {
        Start = start;
        return new(atReset);
    }

    public ValueTask<ClawReading> StepAsync(ImmutableArray<double> targets, CancellationToken cancellationToken)
    {
        Targets = [.. targets];
        return new(afterStep);
    }

    public ValueTask DisposeAsync() => default;
}
