using System.Collections.Immutable;
using WflGym.Dynamixel.Bus;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Driver;

/// <summary>A joint that did not reach its goal.</summary>
internal sealed record Miss(int Joint, JointState State, double Goal, double Error);

/// <summary>
/// The slow, watched moves that resets are made of. Each returns what did not reach its place, if anything.
/// </summary>
internal sealed class JointMover(RobotSettings settings, ServoChain chain, SafetyMonitor monitor, Clock clock)
{
    private const double StillSpeed = 0.06;

    // A joint this many tolerances behind its line is caught on something.
    private const double MostLag = 3;

    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(50);

    // Beyond the time that a move should take: the wait for joints that stand still, and for ones that are creeping.
    private static readonly TimeSpan StallPatience = TimeSpan.FromSeconds(1.5);
    private static readonly TimeSpan CreepPatience = TimeSpan.FromSeconds(10);

    public ServoChain Chain => chain;

    /// <summary>One reading, which also feeds the servos' watchdogs.</summary>
    public JointState[] Watch(CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        return monitor.Read();
    }

    public void Wait(TimeSpan time, CancellationToken cancellationToken)
    {
        var end = clock.Now + time;
        while (clock.Now < end)
        {
            clock.Sleep(Poll, cancellationToken);
            monitor.Read();
        }
    }

    /// <summary>Powers some joints, which all turn equally fast until each has arrived.</summary>
    public Miss? Move(ImmutableArray<int> joints, Func<int, double> goal, CancellationToken cancellationToken)
    {
        chain.Power(joints, cancellationToken);
        var start = monitor.Read();
        cancellationToken.ThrowIfCancellationRequested();
        chain.WriteGoals(joints, goal);
        double farthest = joints.Max(joint => Math.Abs(goal(joint) - start[joint].Angle));
        return Settle(joints, goal, TimeSpan.FromSeconds(farthest / settings.ResetSpeed), cancellationToken);
    }

    /// <summary>Powers the driven joints, and leads them along a straight line to a pose.</summary>
    public Miss? Glide(ImmutableArray<double> pose, CancellationToken cancellationToken)
    {
        var driven = settings.Driven;
        chain.Power(driven, cancellationToken);
        double[] from = [.. driven.Select(chain.GoalAngleOf)];
        foreach (var next in CollisionCheck.Line(from, pose, settings.ResetSpeed * Poll.TotalSeconds))
        {
            chain.SendGoals(next);
            clock.Sleep(Poll, cancellationToken);
            var worst = Worst(driven, chain.GoalAngleOf, monitor.Read());
            if (worst.Error > MostLag * settings.ResetTolerance)
            {
                return worst with { Goal = pose[driven.IndexOf(worst.Joint)] };
            }
        }

        return Settle(driven, chain.GoalAngleOf, TimeSpan.Zero, cancellationToken);
    }

    public Miss? Settle(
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
            var worst = Worst(joints, goal, now);
            bool hasArrived = worst.Error <= settings.ResetTolerance;
            bool isStill = joints.All(joint => Math.Abs(now[joint].Speed) < StillSpeed);
            var patience = hasArrived || isStill ? StallPatience : CreepPatience;
            if ((hasArrived && isStill) || asked > due + patience)
            {
                return hasArrived ? null : worst;
            }
        }
    }

    public string Describe(Miss miss) =>
        Invariant(
            $"{settings.Name(miss.Joint)} stopped at {miss.State.Angle:0.00} rad on its way to {miss.Goal:0.00}."
        );

    private Miss Worst(ImmutableArray<int> joints, Func<int, double> goal, JointState[] now) =>
        joints.Select(joint => MissOf(joint, goal(joint), now[joint])).MaxBy(miss => miss.Error)!;

    // The angle of a joint that turns freely wraps once it is limp.
    private Miss MissOf(int joint, double goal, JointState state)
    {
        double error = goal - state.Angle;
        bool turnsFreely = settings.Joints[joint].Limits is null;
        return new(joint, state, goal, Math.Abs(turnsFreely ? Math.IEEERemainder(error, Math.Tau) : error));
    }
}
