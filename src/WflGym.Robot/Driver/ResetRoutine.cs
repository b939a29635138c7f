using System.Collections.Immutable;
using WflGym.Dynamixel.Bus;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Driver;

/// <summary>Brings the fingers and the valve back to zero without a person. At zero the fingers stand between the valve's arms, hence the detour.</summary>
internal sealed class ResetRoutine(RobotSettings settings, ServoChain chain, SafetyMonitor monitor, Clock clock)
{
    private const double StillSpeed = 0.06;

    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(50),
        Slack = TimeSpan.FromSeconds(0.75);

    // Beyond the time that a move should take: how long to wait for joints that stand still, and for ones that are still creeping.
    private static readonly TimeSpan StallPatience = TimeSpan.FromSeconds(1.5),
        CreepPatience = TimeSpan.FromSeconds(10);

    /// <summary>How often it has had to untangle.</summary>
    public int Untangles { get; private set; }

    /// <summary>Returns the verified start of an episode: fingers powered, valve free.</summary>
    public JointState[] Run(CancellationToken cancellationToken)
    {
        for (int attempt = 0; TryOnce(cancellationToken) is { } miss; attempt++)
        {
            if (attempt == settings.UntangleAttempts)
            {
                throw Faults.NeedsOperator(
                    Invariant(
                        $"The reset failed {attempt + 1} time(s): {miss}. Torque is off; free the fingers and the valve by hand."
                    )
                );
            }

            Untangle(cancellationToken);
        }

        return chain.Latest!;
    }

    /// <summary>Returns what did not reach its place, if anything.</summary>
    private string? TryOnce(CancellationToken cancellationToken)
    {
        // The other joints are limp at first, so that a finger hooked on an arm slides off it.
        Move(Joints.Middles, Clear, cancellationToken);
        if (
            (
                Move(Joints.Fingers, Clear, cancellationToken)
                ?? Move(Joints.Valve, Zero, cancellationToken)
                ?? Move(Joints.Fingers, Zero, cancellationToken)
            ) is
            { } miss
        )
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
        for (var end = clock.Now + Slack; clock.Now < end; monitor.Read())
        {
            clock.Sleep(Poll, cancellationToken);
        }

        // Swing the limp fingers sideways, and out from there; turn about, so that a retry does not repeat the attempt that failed.
        Move(
            Joints.Tops,
            joint => Untangles % 2 == 1 ? settings.Limits.High[joint] : settings.Limits.Low[joint],
            cancellationToken
        );
    }

    private string? Move(ImmutableArray<int> joints, Func<int, double> goal, CancellationToken cancellationToken)
    {
        chain.Power(joints, cancellationToken);
        var start = monitor.Read();
        cancellationToken.ThrowIfCancellationRequested();
        chain.WriteGoals(joints, goal);
        return Settle(
            joints,
            goal,
            TimeSpan.FromSeconds(joints.Max(joint => Math.Abs(goal(joint) - start[joint].Angle)) / settings.ResetSpeed),
            cancellationToken
        );
    }

    private string? Settle(
        ImmutableArray<int> joints,
        Func<int, double> goal,
        TimeSpan travel,
        CancellationToken cancellationToken
    )
    {
        for (var due = clock.Now + travel; ; )
        {
            clock.Sleep(Poll, cancellationToken);

            // Judged by the time before the reading, so that a host which was held up does not give up on an old one.
            var asked = clock.Now;
            var now = monitor.Read();
            int worst = joints.MaxBy(joint => Math.Abs(goal(joint) - now[joint].Angle));
            bool hasArrived = Math.Abs(goal(worst) - now[worst].Angle) <= settings.ResetTolerance;
            bool isStill = joints.All(joint => Math.Abs(now[joint].Speed) < StillSpeed);
            if ((hasArrived && isStill) || asked > due + (hasArrived || isStill ? StallPatience : CreepPatience))
            {
                return hasArrived
                    ? null
                    : Invariant(
                        $"{settings.Name(worst)} stopped at {now[worst].Angle:0.00} rad on its way to {goal(worst):0.00}"
                    );
            }
        }
    }

    private double Clear(int joint) => settings.ClearPose[joint];

    private static double Zero(int joint) => 0;
}
