using WflGym;

namespace CustomEnvironment;

/// <summary>The catalog has checked and clipped every action, and enforces reset before step, so only the task is left to write.</summary>
internal sealed class Slider(double speed) : IEnvironment
{
    private const int Horizon = 50;

    private NumpyRandom _random = new();
    private double _position;
    private int _steps;

    public static EnvironmentFactory Factory { get; } =
        new(
            new EnvironmentDescription(
                "Slider-v0",
                ObservationSpace: new BoxSpace(-1, 1, [1]),
                ActionSpace: new BoxSpace(-1, 1, [1])
            )
            {
                Summary = "Slide to the middle of a rail with little effort.",
                Horizon = Horizon,
                Options =
                [
                    new OptionSpec("speed", OptionType.Float, 0.1, "The distance that a full action moves.")
                    {
                        Minimum = 0,
                    },
                ],
            },
            options => new Slider(options.Get<double>("speed"))
        );

    public EnvironmentDescription Description => Factory.Description;

    public ValueTask<ResetResult> ResetAsync(
        ulong? seed,
        IReadOnlyDictionary<string, object?>? options,
        CancellationToken cancellationToken
    )
    {
        _random = seed is null ? _random : new NumpyRandom(seed);
        (_position, _steps) = (_random.Uniform(-1, 1), 0);
        return new(new ResetResult(SpaceValue.Of((float)_position)));
    }

    public ValueTask<StepResult> StepAsync(SpaceValue action, CancellationToken cancellationToken)
    {
        double push = action.Array[0];
        _position = Math.Clamp(_position + (speed * push), -1, 1);
        var reward = new RewardPair(Plus: 1 - Math.Abs(_position), Minus: -0.1 * push * push);
        return new(
            new StepResult(SpaceValue.Of((float)_position), reward, Terminated: false, Truncated: ++_steps == Horizon)
        );
    }

    public ValueTask DisposeAsync() => default;
}
