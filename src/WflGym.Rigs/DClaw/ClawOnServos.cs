using System.Collections.Immutable;
using WflGym.Dynamixel.Servos;
using WflGym.Environments.DClaw.Simulation;
using WflGym.Environments.DClaw.Tasks;

namespace WflGym.Rigs.DClaw;

/// <summary>The D'Claw as a robot of the driver's.</summary>
/// <param name="Kind">Whether it has a valve.</param>
/// <param name="ClearPose">Where the fingers are apart, and the valve can turn.</param>
/// <param name="UntangleAttempts">How often a failed reset tries again.</param>
internal sealed record ClawOnServos(ClawRig Kind, ImmutableArray<double> ClearPose, int UntangleAttempts) : IRig
{
    /// <summary>As ROBEL's assembly gives them.</summary>
    public static ImmutableArray<int> UsualZeroCounts { get; } =
    [1024, 2048, 2048, 1024, 2048, 2048, 1024, 2048, 2048, 2048];

    public string Name => "D'Claw";

    public string CalibrationRequest =>
        Kind == ClawRig.Valve
            ? "Make all three fingers hang straight down, "
                + "and turn the valve so that one arm points directly away from finger 3."
            : "Make all three fingers hang straight down.";

    public static ClawLimits LimitsOf(RobotSettings settings)
    {
        var limits = settings.Joints.Select(joint => joint.Limits).OfType<AngleRange>().ToList();
        return new([.. limits.Select(range => range.Low)], [.. limits.Select(range => range.High)], settings.MaxStep);
    }

    /// <summary>Whether a reset's last leg, from the clear pose to this start, touches nothing.</summary>
    public bool CanReach(ClawStart start) =>
        // Whoever set the clear pose has vouched for the way to zero.
        start == ClawStart.Zero
        || FingerClearance.IsKeptBetween(ClearPose, start.Fingers);

    public IResetRoutine CreateReset(RobotSettings settings, JointMover mover) => new ClawReset(this, settings, mover);

    public string? ForeseeWeakness(RobotSettings settings, int joint, ServoModel model, int effortLimit) =>
        ResetStrength.Foresee(settings, ClearPose.ElementAtOrDefault(joint), joint, model, effortLimit);

    public IEnumerable<EnvironmentFactory> Tasks(RobotController robot) =>
        ClawTasks.All.Where(task => task.RunsOnRobot).Select(task => FactoryOf(task, robot));

    // A claw's servos all have the same gears.
    public DrivenJoints CreateMechanics(IReadOnlyList<ServoModel> servos) =>
        SimulatedClaw.Unpowered(servos[0].GearFriction, Kind);

    private EnvironmentFactory FactoryOf(ClawTask task, RobotController robot)
    {
        string? objection = TaskFit.Objection(task, Kind, robot.Settings);
        return RobotEnvironment.Factory(robot, task.Description, objection, MakeTask);

        IEnvironment MakeTask(EnvironmentDescription description, IRobot joints) =>
            new ClawEnvironment(description, task, new ServoClaw(this, LimitsOf(robot.Settings), joints));
    }

    private sealed class ServoClaw(ClawOnServos rig, ClawLimits limits, IRobot joints) : IClaw
    {
        public ClawLimits Limits => limits;

        public bool CanReach(ClawStart start) => rig.CanReach(start);

        public ValueTask<JointReading> ResetAsync(
            ImmutableArray<double> start,
            ulong seed,
            CancellationToken cancellationToken
        ) => joints.ResetAsync(start, seed, cancellationToken);

        public ValueTask<JointReading> StepAsync(ImmutableArray<double> targets, CancellationToken cancellationToken) =>
            joints.StepAsync(targets, cancellationToken);

        public ValueTask DisposeAsync() => joints.DisposeAsync();
    }
}
