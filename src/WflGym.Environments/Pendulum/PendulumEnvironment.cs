namespace WflGym.Environments.Pendulum;

/// <summary>The paper's toy problem: swing a pendulum up and hold it still.</summary>
internal sealed class PendulumEnvironment(PendulumVersion version, EnvironmentDescription description, double gravity)
    : IEnvironment
{
    private const int DefaultHorizon = 200;
    private const float MaxSpeed = (float)PendulumDynamics.MaxSpeed;

    private static readonly OptionSpec Gravity = new(
        "g",
        OptionType.Float,
        10.0,
        "The acceleration of gravity, in m/s²."
    )
    {
        Minimum = -1e6,
        Maximum = 1e6,
    };

    private static readonly OptionSpec StartAngle = new(
        "x_init",
        OptionType.Float,
        Math.PI,
        "The start angle is uniform within ± this, in rad."
    )
    {
        Minimum = 0,
        Maximum = 1e6,
    };

    private static readonly OptionSpec StartSpeed = new(
        "y_init",
        OptionType.Float,
        1.0,
        "The start speed is uniform within ± this, in rad/s."
    )
    {
        Minimum = 0,
        Maximum = MaxSpeed,
    };

    private NumpyRandom? _random;
    private PendulumState _state;
    private double _torque;
    private int _steps;

    public EnvironmentDescription Description => description;

    public bool AcceptsFloat64Actions => true;

    public static EnvironmentFactory Factory(PendulumVersion version)
    {
        var description = Describe(version);
        return new EnvironmentFactory(description, Create);

        PendulumEnvironment Create(OptionValues options) =>
            new(version, description.WithHorizonFrom(options), options.Get<double>(Gravity.Name));
    }

    public ValueTask<ResetResult> ResetAsync(
        ulong? seed,
        IReadOnlyDictionary<string, object?>? options,
        CancellationToken cancellationToken
    )
    {
        var values = options as OptionValues ?? OptionValues.Resolve(description.ResetOptions, options);
        double angle = values.Get<double>(StartAngle.Name);
        double speed = values.Get<double>(StartSpeed.Name);
        if (seed is not null || _random is null)
        {
            _random = new NumpyRandom(seed);
        }

        _state = new PendulumState(_random.Uniform(-angle, angle), _random.Uniform(-speed, speed));
        _torque = 0;
        _steps = 0;
        return new(new ResetResult(Observe()));
    }

    public ValueTask<StepResult> StepAsync(SpaceValue action, CancellationToken cancellationToken)
    {
        _torque = action.Array[0];
        var reward = PendulumDynamics.Reward(_state, _torque);
        _state = PendulumDynamics.Advance(version, _state, _torque, gravity);
        _steps++;
        return new(new StepResult(Observe(), reward, Terminated: false, Truncated: _steps >= description.Horizon));
    }

    public ValueTask<NdArray> RenderAsync(int width, int height, CancellationToken cancellationToken) =>
        new(PendulumPicture.Draw(_state.Angle, _torque, width, height));

    public ValueTask DisposeAsync() => default;

    private static EnvironmentDescription Describe(PendulumVersion version) =>
        new(
            version == PendulumVersion.V0 ? "Pendulum-v0" : "Pendulum-v1",
            new BoxSpace(NdArray.Of(-1f, -1f, -MaxSpeed), NdArray.Of(1f, 1f, MaxSpeed)),
            new BoxSpace(-PendulumDynamics.MaxTorque, PendulumDynamics.MaxTorque, [1])
        )
        {
            Summary =
                version == PendulumVersion.V0
                    ? "Swing a pendulum up and hold it: the paper's toy problem, on Gym's v0 dynamics."
                    : "Swing a pendulum up and hold it: the paper's rewards, on Gymnasium's v1 dynamics.",
            Horizon = DefaultHorizon,
            ControlPeriod = TimeSpan.FromSeconds(PendulumDynamics.TimeStep),
            FrameSize = (500, 500),
            Options = [Gravity, EpisodeLength.Option(DefaultHorizon)],
            ResetOptions = [StartAngle, StartSpeed],
            RewardKind = RewardKind.Split,
        };

    private SpaceValue Observe() =>
        SpaceValue.Of((float)Math.Cos(_state.Angle), (float)Math.Sin(_state.Angle), (float)_state.Speed);
}
