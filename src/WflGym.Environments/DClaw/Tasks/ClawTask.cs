namespace WflGym.Environments.DClaw.Tasks;

/// <summary>A task, written once for every claw.</summary>
/// <param name="Description">What the simulator and the robot have in common.</param>
/// <param name="Draw">Draws an episode's start and goal.</param>
internal sealed record ClawTask(EnvironmentDescription Description, Func<NumpyRandom, IClawEpisode> Draw)
{
    public const string SuccessInfo = "is_success";
    public const string ValveAngleInfo = "valve_angle";
    public const string ValveGoalInfo = "valve_goal";

    public ClawRig Rig { get; init; } = ClawRig.Valve;

    /// <summary>Holds every start and goal of the fingers. A robot's limits must hold it too.</summary>
    public required JointRanges Reach { get; init; }

    /// <summary>
    /// Whether it follows the paper, with a choice of physics and rewards that are free of noise, or else ROBEL.
    /// </summary>
    public bool IsThePapers { get; init; }

    /// <summary>Whether random dynamics and noisy readings are on by default.</summary>
    public bool HasRandomDynamics { get; init; }

    public bool RunsOnRobot { get; init; } = true;
}

/// <summary>One episode of a task. Each step is an <see cref="Aim"/>, the motion, and a <see cref="Judge"/>.</summary>
internal interface IClawEpisode
{
    ClawStart Start { get; }

    /// <summary>What a picture should mark now, if anything.</summary>
    ClawGoal? Goal => null;

    /// <summary>
    /// The angles that an action asks for, within <paramref name="maxStep"/> of the present ones.
    /// The claw's limits clip them afterwards.
    /// </summary>
    double[] Aim(NdArray action, JointReading present, double maxStep);

    /// <summary>It is called once for the start too, where only the info is used.</summary>
    (RewardPair Reward, Dictionary<string, object?> Info) Judge(JointReading reading);

    SpaceValue Observe(JointReading reading);
}
