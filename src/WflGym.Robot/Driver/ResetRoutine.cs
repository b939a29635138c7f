using System.Collections.Immutable;
using WflGym.Dynamixel.Bus;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Driver;

/// <summary>
/// Brings the fingers and the valve back to zero without a person. At zero the fingers stand between the valve's arms,
/// hence the detour.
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

    /// <summary>Returns the verified start of an episode: fingers powered, valve free.</summary>
    public JointState[] Run(CancellationToken cancellationToken)
    {
        for (int attempt = 1; TryOnce(cancellationToken) is { } miss; attempt++)
        {
            if (attempt > settings.UntangleAttempts)
            {
                throw Faults.NeedsOperator(Invariant($"The reset failed {attempt} time(s): {Describe(miss)}"));
            }

            Untangle(cancellationToken);
        }

        return chain.Latest!;
    }

    private static double Zero(int joint) => 0;

    private double Clear(int joint) => settings.ClearPose[joint];

    private string Describe(Miss miss)
    {
        var (joint, state, goal) = miss;
        string what = Invariant($"{settings.Name(joint)} stopped at {state.Angle:0.00} rad on its way to {goal:0.00}.");
        string? weakness = state.Servo.TorqueOn
            ? ResetStrength.Diagnose(settings, joint, chain.ModelOf(joint), state.Servo, Math.Abs(goal - state.Angle))
            : null;
        if (weakness is null)
        {
            return $"{what} Torque is off; free the fingers and the valve by hand.";
        }

        return $"{what} {weakness} A changed file needs a restart of the server. "
            + "Torque is off; see that nothing is caught.";
    }

    /// <summary>Returns what did not reach its place, if anything.</summary>
    private Miss? TryOnce(CancellationToken cancellationToken)
    {
        // The other joints are limp at first, so that a finger hooked on an arm slides off it.
        Move(Joints.Middles, Clear, cancellationToken);
        var miss = Move(Joints.Fingers, Clear, cancellationToken)
            ?? Move(Joints.Valve, Zero, cancellationToken)
            ?? Move(Joints.Fingers, Zero, cancellationToken);
        if (miss is not null)
        {
            return miss;
        }

        chain.ReleaseValve();
        chain.LimitSpeed(Joints.Fingers, settings.Speed);
        return Settle(Joints.All, Zero, TimeSpan.Zero, cancellationToken);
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
            int worst = joints.MaxBy(joint => Math.Abs(goal(joint) - now[joint].Angle));
            bool hasArrived = Math.Abs(goal(worst) - now[worst].Angle) <= settings.ResetTolerance;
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
