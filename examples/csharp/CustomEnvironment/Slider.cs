using WflGym;

namespace CustomEnvironment;

/// <summary>
/// The catalog has checked and clipped every action, and enforces reset before step, so only the task is left to write.
/// </summary>
internal sealed class Slider(double speed) : IEnvironment
{
    private const int Horizon = 50;

    private static readonly BoxSpace Unit = new(-1, 1, [1]);

    private static readonly EnvironmentDescription Rail = new("Slider-v0", ObservationSpace: Unit, ActionSpace: Unit)
    {
        Summary = "Slide to the middle of a rail with little effort.",
        Horizon = Horizon,
        RewardKind = RewardKind.Split,
        Options = [new("speed", OptionType.Float, 0.1, "The distance that a full action moves.") { Minimum = 0 }],
    };

    private NumpyRandom _random = new();
    private double _position;
    private int _steps;

    public static EnvironmentFactory Factory { get; } = new(Rail, options => new Slider(options.Get<double>("speed")));

    public EnvironmentDescription Description => Rail;

    public ValueTask<ResetResult> ResetAsync(
        ulong? seed,
        IReadOnlyDictionary<string, object?>? options,
        CancellationToken cancellationToken
    )
    {
        _random = seed is null ? _random : new NumpyRandom(seed);
        _position = _random.Uniform(-1, 1);
        _steps = 0;
        return new(new ResetResult(SpaceValue.Of((float)_position)));
    }

    public ValueTask<StepResult> StepAsync(SpaceValue action, CancellationToken cancellationToken)
    {
        double push = action.Array[0];
        _position = Math.Clamp(_position + (speed * push), -1, 1);
        _steps++;
        var reward = new RewardPair(Plus: 1 - Math.Abs(_position), Minus: -0.1 * push * push);
        var observation = SpaceValue.Of((float)_position);
        return new(new StepResult(observation, reward, Terminated: false, Truncated: _steps == Horizon));
    }

    public ValueTask DisposeAsync() => default;
}
