namespace WflGym.Environments.AnyRobot;

/// <summary>The two tasks of a user's robot. Its simulator and its server both take them from here.</summary>
internal static class JointTasks
{
    public const string PlainId = "Joints-v0";
    public const string PoseId = "JointPose-v0";
    public const string ErrorInfo = "pose_error";
    public const string ClearPathOption = "clear_path";

    /// <summary>Far beyond what a servo reports, in rad and rad/s.</summary>
    public const double MostAngle = 4 * Math.PI;
    public const double MostSpeed = 100;

    private const int PlainHorizon = 100;

    // As in ROBEL's Pose.
    private const int PoseHorizon = 80;
    private const int BytesPerRobot = 16 << 20;

    /// <summary>What the simulator and the servos have in common.</summary>
    public static EnvironmentDescription[] Describe(int joints, int driven, TimeSpan? period)
    {
        double[] readings = [.. Enumerable.Repeat(MostAngle, joints), .. Enumerable.Repeat(MostSpeed, joints)];
        var actions = new BoxSpace(-1, 1, [driven]);
        var plain = new EnvironmentDescription(PlainId, ObservationBounds.Space(readings), actions)
        {
            Summary = "Your own robot with no task: joint angles and speeds, targets as actions, and no reward.",
            Horizon = PlainHorizon,
            ControlPeriod = period,
            Options = [EpisodeLength.Option(PlainHorizon)],
            PreferredAgent = "wfl-q",
            RewardKind = RewardKind.Scalar,
        };
        var pose = plain with
        {
            Id = PoseId,
            Summary = "Your own robot reaches a pose that each episode draws.",
            ObservationSpace = ObservationBounds.Space([.. readings, .. Enumerable.Repeat(MostAngle, driven)]),
            Horizon = PoseHorizon,
            Options = [EpisodeLength.Option(PoseHorizon)],
            ResetOptions =
            [
                new(ClearPathOption, OptionType.Bool, false, "Draw a goal with a free straight way to it."),
            ],
            RecordedInfo = [ErrorInfo],
            RewardKind = RewardKind.Split,
        };
        return [plain, pose];
    }

    public static EnvironmentDescription[] Describe(RobotDescription robot) =>
        Describe(robot.Joints.Length, robot.Driven.Length, robot.Period);

    /// <summary>A task's description with what its simulator adds.</summary>
    public static EnvironmentDescription Simulated(EnvironmentDescription task) =>
        task with
        {
            FrameSize = (480, 480),
            Options = [.. task.Options, .. SimulatorOptions.All],
        };

    public static IEnumerable<EnvironmentFactory> Simulators(
        RobotDescription robot,
        CollisionCheck collisions,
        TimeProvider clock
    )
    {
        return Describe(robot).Select(Simulated).Select(FactoryOf);

        EnvironmentFactory FactoryOf(EnvironmentDescription task) =>
            new(task, options => Simulate(task, options)) { BytesPerCopy = BytesPerRobot };

        JointEnvironment Simulate(EnvironmentDescription task, OptionValues options)
        {
            var joints = new SimulatedJoints(
                robot,
                SimulatorOptions.VariationOf(options, robot.Joints.Length),
                SimulatorOptions.PaceOf(options, clock)
            );
            var inForce = task.WithHorizonFrom(options) with { Versions = SimulatorOptions.Versions };
            return new JointEnvironment(inForce, robot, joints, collisions)
            {
                Noise = SimulatorOptions.NoiseOf(options),
            };
        }
    }
}
