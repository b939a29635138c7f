using System.Collections.Immutable;
using WflGym.Dynamixel.Bus;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Driver;

/// <summary>
/// Brings the fingers and any valve to an episode's start without a person. It goes by way of the clear pose, in which
/// the fingers are apart and the valve can turn.
/// </summary>
internal sealed class ResetRoutine(RobotSettings settings, ServoChain chain, SafetyMonitor monitor, Clock clock)
{
    private const double StillSpeed = 0.06;

    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan Slack = TimeSpan.FromSeconds(0.75);

    // Beyond the time that a move should take: the wait for joints that stand still, and for ones that are creeping.
    private static readonly TimeSpan StallPatience = TimeSpan.FromSeconds(1.5);
    private static readonly TimeSpan CreepPatience = TimeSpan.FromSeconds(10);

    /// <summary>How often it has had to untangle.</summary>
    public int Untangles { get; private set; }

    /// <summary>Whether the last leg, from the clear pose to this start, touches nothing.</summary>
    public static bool CanReach(RobotSettings settings, ClawStart start) =>
        // Whoever set the clear pose has vouched for the way to zero.
        start == ClawStart.Zero
        || FingerClearance.IsKeptBetween(settings.ClearPose, start.Fingers);

    /// <summary>Returns the verified start of an episode: fingers powered, valve free.</summary>
    public JointState[] Run(ClawStart start, CancellationToken cancellationToken)
    {
        for (int attempt = 1; TryOnce(start, cancellationToken) is { } miss; attempt++)
        {
            if (attempt > settings.UntangleAttempts)
            {
                throw Faults.NeedsOperator(Invariant($"The reset failed {attempt} time(s): {Describe(miss)}"));
            }

            Untangle(cancellationToken);
        }

        return chain.Latest!;
    }

    // The valve's angle wraps once it is limp.
    private static double Error(int joint, double goal, JointState state) =>
        Math.Abs(joint == Claw.Valve ? Claw.Wrap(goal - state.Angle) : goal - state.Angle);

    private double Clear(int joint) => settings.ClearPose[joint];

    private string Describe(Miss miss)
    {
        var (joint, state, goal) = miss;
        string what = Invariant($"{settings.Name(joint)} stopped at {state.Angle:0.00} rad on its way to {goal:0.00}.");
        string? weakness = state.Servo.TorqueOn
            ? ResetStrength.Diagnose(settings, joint, chain.ModelOf(joint), state.Servo, Error(joint, goal, state))
            : null;
        if (weakness is null)
        {
            return $"{what} Torque is off; free the fingers and any valve by hand.";
        }

        return $"{what} {weakness} A changed file needs a restart of the server. "
            + "Torque is off; see that nothing is caught.";
    }

    /// <summary>Returns what did not reach its place, if anything.</summary>
    private Miss? TryOnce(ClawStart start, CancellationToken cancellationToken)
    {
        // The other joints are limp at first, so that a finger hooked on an arm slides off it.
        Move(Joints.Middles, Clear, cancellationToken);
        var miss = Move(Joints.Fingers, Clear, cancellationToken)
            ?? TurnValve(start.Valve, cancellationToken)
            ?? Move(Joints.Fingers, AtStart, cancellationToken);
        if (miss is not null)
        {
            return miss;
        }

        if (settings.Rig == ClawRig.Valve)
        {
            chain.ReleaseValve();
        }

        chain.LimitSpeed(Joints.Fingers, settings.Speed);
        return Settle(settings.AllJoints, AtStart, TimeSpan.Zero, cancellationToken);

        double AtStart(int joint) => joint == Claw.Valve ? start.Valve : start.Fingers[joint];
    }

    private Miss? TurnValve(double angle, CancellationToken cancellationToken)
    {
        if (settings.Rig != ClawRig.Valve)
        {
            return null;
        }

        chain.Power(Joints.Valve, cancellationToken);
        double present = chain.Latest![Claw.Valve].Angle;
        double theShortWay = present + Claw.Wrap(angle - present);
        return Move(Joints.Valve, _ => theShortWay, cancellationToken);
    }

    private void Untangle(CancellationToken cancellationToken)
    {
        Untangles++;
        chain.TryRelease();
        var end = clock.Now + Slack;
        while (clock.Now < end)
        {
            clock.Sleep(Poll, cancellationToken);
            monitor.Read();
        }

        // Swing the limp fingers sideways, each way in turn, so that a retry does not repeat the attempt that failed.
        var side = Untangles % 2 == 1 ? settings.Limits.High : settings.Limits.Low;
        Move(Joints.Tops, joint => side[joint], cancellationToken);
    }

    private Miss? Move(ImmutableArray<int> joints, Func<int, double> goal, CancellationToken cancellationToken)
    {
        chain.Power(joints, cancellationToken);
        var start = monitor.Read();
        cancellationToken.ThrowIfCancellationRequested();
        chain.WriteGoals(joints, goal);
        double farthest = joints.Max(joint => Math.Abs(goal(joint) - start[joint].Angle));
        return Settle(joints, goal, TimeSpan.FromSeconds(farthest / settings.ResetSpeed), cancellationToken);
    }

    private Miss? Settle(
        ImmutableArray<int> joints,
        Func<int, double> goal,
        TimeSpan travel,
        CancellationToken cancellationToken
    )
    {
        var due = clock.Now + travel;
        while (true)
        {
            clock.Sleep(Poll, cancellationToken);

            // Judged by the time before the reading, so that a host which was held up does not give up on an old one.
            var asked = clock.Now;
            var now = monitor.Read();
            int worst = joints.MaxBy(joint => Error(joint, goal(joint), now[joint]));
            bool hasArrived = Error(worst, goal(worst), now[worst]) <= settings.ResetTolerance;
            bool isStill = joints.All(joint => Math.Abs(now[joint].Speed) < StillSpeed);
            var patience = hasArrived || isStill ? StallPatience : CreepPatience;
            if ((hasArrived && isStill) || asked > due + patience)
            {
                return hasArrived ? null : new Miss(worst, now[worst], goal(worst));
            }
        }
    }

    private sealed record Miss(int Joint, JointState State, double Goal);
}
