namespace WflGym.Benchmarking;

/// <summary>
/// Has Walker2d's spaces and time limit, and terminates as it does, so wfl-q takes its widest defaults without Python.
/// </summary>
internal sealed class RandomBody : IEnvironment
{
    public const string Id = "RandomBody-v0";

    private const int Features = 17;
    private const int StepsToFall = 50;

    private static readonly EnvironmentDescription Body = new(
        Id,
        ObservationSpace: new BoxSpace(-1, 1, [Features]),
        ActionSpace: new BoxSpace(-1, 1, [6])
    )
    {
        Horizon = 1000,
        RewardKind = RewardKind.Scalar,
    };

    private readonly NumpyRandom _random = new(0);
    private int _steps;

    public static EnvironmentFactory Factory { get; } = new(Body, _ => new RandomBody());

    public EnvironmentDescription Description => Body;

    public ValueTask<ResetResult> ResetAsync(
        ulong? seed,
        IReadOnlyDictionary<string, object?>? options,
        CancellationToken cancellationToken
    )
    {
        _steps = 0;
        return new(new ResetResult(Observe()));
    }

    public ValueTask<StepResult> StepAsync(SpaceValue action, CancellationToken cancellationToken)
    {
        var reward = RewardPair.Split(action.Array[0]);
        return new(new StepResult(Observe(), reward, Terminated: ++_steps == StepsToFall, Truncated: false));
    }

    public ValueTask DisposeAsync() => default;

    private SpaceValue Observe() =>
        SpaceValue.Of([.. Enumerable.Range(0, Features).Select(_ => (float)_random.Uniform(-1, 1))]);
}
