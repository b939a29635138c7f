using System.Collections.Immutable;

namespace WflGym.Rigs.DClaw;

/// <summary>
/// Brings the fingers and any valve to an episode's start without a person. It goes by way of the clear pose, in which
/// the fingers are apart and the valve can turn.
/// </summary>
internal sealed class ClawReset(ClawOnServos claw, RobotSettings settings, JointMover mover) : IResetRoutine
{
    private static readonly TimeSpan Slack = TimeSpan.FromSeconds(0.75);

    public int Untangles { get; private set; }

    private ServoChain Chain => mover.Chain;

    public void Run(ImmutableArray<double> start, CancellationToken cancellationToken)
    {
        for (int attempt = 1; TryOnce(start, cancellationToken) is { } miss; attempt++)
        {
            if (attempt > claw.UntangleAttempts)
            {
                throw Faults.NeedsOperator(Invariant($"The reset failed {attempt} time(s): {Describe(miss)}"));
            }

            Untangle(cancellationToken);
        }
    }

    private double Clear(int joint) => claw.ClearPose[joint];

    private string Describe(Miss miss)
    {
        var servo = miss.State.Servo;
        string what = mover.Describe(miss);
        string? weakness = servo.TorqueOn
            ? ResetStrength.Diagnose(settings, miss.Joint, Chain.ModelOf(miss.Joint), servo, miss.Error)
            : null;
        if (weakness is null)
        {
            return $"{what} Torque is off; free the fingers and any valve by hand.";
        }

        return $"{what} {weakness} A changed file needs a restart of the server. "
            + "Torque is off; see that nothing is caught.";
    }

    /// <summary>Returns what did not reach its place, if anything.</summary>
    private Miss? TryOnce(ImmutableArray<double> start, CancellationToken cancellationToken)
    {
        // The other joints are limp at first, so that a finger hooked on an arm slides off it.
        mover.Move(ClawJoints.Middles, Clear, cancellationToken);
        var miss = mover.Move(ClawJoints.Fingers, Clear, cancellationToken)
            ?? TurnValve(start[Claw.Valve], cancellationToken)
            ?? mover.Move(ClawJoints.Fingers, AtStart, cancellationToken);
        if (miss is not null)
        {
            return miss;
        }

        if (claw.Kind == ClawRig.Valve)
        {
            Chain.Release(ClawJoints.Valve);
        }

        Chain.LimitSpeed(ClawJoints.Fingers, settings.Speed);
        return mover.Settle(settings.AllJoints, AtStart, TimeSpan.Zero, cancellationToken);

        double AtStart(int joint) => start[joint];
    }

    private Miss? TurnValve(double angle, CancellationToken cancellationToken)
    {
        if (claw.Kind != ClawRig.Valve)
        {
            return null;
        }

        Chain.Power(ClawJoints.Valve, cancellationToken);
        double present = Chain.Latest![Claw.Valve].Angle;
        double theShortWay = present + Claw.Wrap(angle - present);
        return mover.Move(ClawJoints.Valve, _ => theShortWay, cancellationToken);
    }

    private void Untangle(CancellationToken cancellationToken)
    {
        Untangles++;
        Chain.TryRelease();
        mover.Wait(Slack, cancellationToken);

        // Swing the limp fingers sideways, each way in turn, so that a retry does not repeat the attempt that failed.
        var limits = ClawOnServos.LimitsOf(settings);
        var side = Untangles % 2 == 1 ? limits.High : limits.Low;
        mover.Move(ClawJoints.Tops, joint => side[joint], cancellationToken);
    }
}
