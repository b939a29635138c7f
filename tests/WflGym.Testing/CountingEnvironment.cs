namespace WflGym.Testing;

/// <summary>
/// Observes (resets so far, steps in this episode, last action), which makes the order and number of calls visible.
/// </summary>
public sealed class CountingEnvironment(EnvironmentDescription description, long terminateAt) : IHardwareEnvironment
{
    private int _episodeSteps;

    public static EnvironmentDescription Default { get; } =
        new("Counting-v0", new BoxSpace(-1e6, 1e6, [3]), new BoxSpace(-1, 1, [1]))
        {
            Horizon = 5,
            Options =
            [
                new OptionSpec("terminate_at", OptionType.Int, 0L, "The step at which the task ends; 0 for never."),
            ],
        };

    public EnvironmentDescription Description => description;

    public int Resets { get; private set; }

    public int Steps { get; private set; }

    public int Silences { get; private set; }

    public bool IsDisposed { get; private set; }

    /// <summary>Runs inside each step, after it is counted: a test can hold the step there, or make it fail.</summary>
    public Func<CancellationToken, Task>? DuringStep { get; set; }

    public static EnvironmentFactory Factory(
        Action<CountingEnvironment>? created = null,
        EnvironmentDescription? description = null
    )
    {
        return new EnvironmentFactory(description ?? Default, Create);

        CountingEnvironment Create(OptionValues options)
        {
            var environment = new CountingEnvironment(description ?? Default, options.Get<long>("terminate_at"));
            created?.Invoke(environment);
            return environment;
        }
    }

    public ValueTask<ResetResult> ResetAsync(
        ulong? seed,
        IReadOnlyDictionary<string, object?>? options,
        CancellationToken cancellationToken
    )
    {
        Resets++;
        _episodeSteps = 0;
        var info = new Dictionary<string, object?> { ["call"] = "reset" };
        return new(new ResetResult(SpaceValue.Of(Resets, 0f, 0f)) { Info = info });
    }

    public async ValueTask<StepResult> StepAsync(SpaceValue action, CancellationToken cancellationToken)
    {
        Steps++;
        _episodeSteps++;
        await (DuringStep?.Invoke(cancellationToken) ?? Task.CompletedTask);
        var observation = SpaceValue.Of(Resets, _episodeSteps, action.Array.AsSpan<float>()[0]);
        return new StepResult(
            observation,
            new RewardPair(1, -0.5),
            _episodeSteps == terminateAt,
            _episodeSteps == description.Horizon
        )
        {
            Info = new Dictionary<string, object?> { ["call"] = "step" },
        };
    }

    public void OnClientSilent() => Silences++;

    public ValueTask DisposeAsync()
    {
        IsDisposed = true;
        return default;
    }
}
