using System.Collections.Immutable;

namespace WflGym.Environments.AnyRobot;

/// <summary>
/// A task on a user's robot, which it owns. The observation is each joint's angle, then each one's speed, and for the
/// pose task what each driven joint lacks of its goal. An action's −1 and 1 are the ends of a driven joint's limits.
/// </summary>
internal sealed class JointEnvironment(
    EnvironmentDescription description,
    RobotDescription robot,
    IRobot joints,
    CollisionCheck collisions
) : IEnvironment
{
    private NumpyRandom _random = new();
    private RobotPicture? _picture;
    private JointReading? _reading;
    private PoseGoal? _goal;
    private int _steps;

    public EnvironmentDescription Description => description;

    /// <summary>Uniform noise within ± this share of each observed range. Targets and rewards are free of it.</summary>
    public double Noise { get; init; }

    public async ValueTask<ResetResult> ResetAsync(
        ulong? seed,
        IReadOnlyDictionary<string, object?>? options,
        CancellationToken cancellationToken
    )
    {
        _random = seed is null ? _random : new NumpyRandom(seed);
        ulong robotSeed = _random.NextUInt64();
        bool hasClearPath = options?.GetValueOrDefault(JointTasks.ClearPathOption) is true;
        _goal = description.Id == JointTasks.PoseId ? PoseGoal.Draw(robot, collisions, hasClearPath, _random) : null;
        _reading = await joints.ResetAsync(robot.Start, robotSeed, cancellationToken).ConfigureAwait(false);
        _steps = 0;
        var start = Assess(_reading);
        return new ResetResult(start.Observation) { Info = start.Info, Diagnostics = start.Diagnostics };
    }

    public async ValueTask<StepResult> StepAsync(SpaceValue action, CancellationToken cancellationToken)
    {
        ImmutableArray<double> targets = [.. action.Array.ToDoubles().Select(TargetOf)];
        _reading = await joints.StepAsync(targets, cancellationToken).ConfigureAwait(false);
        _steps++;
        return Assess(_reading);
    }

    public ValueTask<NdArray> RenderAsync(int width, int height, CancellationToken cancellationToken)
    {
        if (joints is not SimulatedJoints simulated)
        {
            throw new WflGymException(ErrorReason.Unsupported, "A real robot cannot render. Use its simulator.");
        }

        _picture ??= new RobotPicture(robot);
        return new(_picture.Draw(simulated.Simulation, _goal?.Pose, width, height));
    }

    public ValueTask DisposeAsync() => joints.DisposeAsync();

    /// <summary>What an action asks of the driven joint with this index.</summary>
    public static double TargetOf(RobotDescription robot, int index, double action, double measured)
    {
        var limits = robot.Limits[index];
        double wanted = limits.Middle + (action * limits.Width / 2);
        return limits.Clamp(Math.Clamp(wanted, measured - robot.MaxStep, measured + robot.MaxStep));
    }

    /// <summary>The action that asks for a target within reach.</summary>
    public static double ActionFor(AngleRange limits, double target) => 2 * (target - limits.Middle) / limits.Width;

    private double TargetOf(double action, int index) =>
        TargetOf(robot, index, action, _reading!.Angles[robot.Driven[index]]);

    private StepResult Assess(JointReading reading)
    {
        var info = new Dictionary<string, object?>(reading.Info ?? ImmutableDictionary<string, object?>.Empty);
        var reward = _goal?.Judge(reading, info) ?? default;
        return new StepResult(Observe(reading), reward, Terminated: false, _steps >= description.Horizon)
        {
            Info = info,
            Diagnostics = reading.Diagnostics,
        };
    }

    private SpaceValue Observe(JointReading reading)
    {
        double[] angles =
        [
            .. reading.Angles.Select((angle, joint) => Noisy(angle, robot.Joints[joint].Limits?.Width ?? Math.Tau)),
        ];
        double[] speeds = [.. reading.Speeds.Select(speed => Noisy(speed, 2 * robot.Speed))];
        float[] observation =
        [
            .. angles.Select(AsAngle),
            .. speeds.Select(speed => ObservationBounds.Within(JointTasks.MostSpeed, speed)),
            .. (_goal?.ErrorsAt(angles) ?? []).Select(AsAngle),
        ];
        return new SpaceValue(NdArray.Of<float>(observation));

        static float AsAngle(double angle) => ObservationBounds.Within(JointTasks.MostAngle, angle);
    }

    private double Noisy(double value, double width) =>
        Noise > 0 ? value + (width * _random.Uniform(-Noise, Noise)) : value;
}
