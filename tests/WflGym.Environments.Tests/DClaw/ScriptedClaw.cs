using System.Collections.Immutable;
using WflGym.Environments.DClaw;

namespace WflGym.Environments.Tests.DClaw;

/// <summary>A claw that reports whatever the test says.</summary>
internal sealed class ScriptedClaw(JointReading atReset, JointReading afterStep) : IClaw
{
    public ClawLimits Limits { get; init; } = ClawLimits.Widest;

    public Func<ClawStart, bool> Reaches { get; init; } = _ => true;

    public ClawStart Start { get; private set; } = ClawStart.Zero;

    public double[] Targets { get; private set; } = [];

    public bool CanReach(ClawStart start) => Reaches(start);

    public ValueTask<JointReading> ResetAsync(
        ImmutableArray<double> start,
        ulong seed,
        CancellationToken cancellationToken
    )
    {
        Start = new(start[..Claw.FingerJoints], start[Claw.Valve]);
        return new(atReset);
    }

    public ValueTask<JointReading> StepAsync(ImmutableArray<double> targets, CancellationToken cancellationToken)
    {
        Targets = [.. targets];
        return new(afterStep);
    }

    public ValueTask DisposeAsync() => default;
}
