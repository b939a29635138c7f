namespace WflGym;

/// <summary>
/// One copy of an environment. Implement it to host your own: an <see cref="EnvironmentCatalog"/> checks options,
/// checks and clips actions, and enforces the order of calls before they arrive. Calls never overlap.
/// </summary>
public interface IEnvironment : IAsyncDisposable
{
    /// <summary>Its spaces and properties, under the options that it was made with.</summary>
    EnvironmentDescription Description { get; }

    /// <summary>Whether a float64 action arrives unrounded. Otherwise it has the action space's dtype.</summary>
    bool AcceptsFloat64Actions => false;

    /// <summary>Starts an episode. Without a seed, the current random stream continues.</summary>
    /// <param name="seed">Restarts the random stream.</param>
    /// <param name="options">Values for <see cref="EnvironmentDescription.ResetOptions"/>.</param>
    /// <param name="cancellationToken">Abandons the call.</param>
    ValueTask<ResetResult> ResetAsync(
        ulong? seed = null,
        IReadOnlyDictionary<string, object?>? options = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>
    /// Applies one action. A fault that breaks the episode is an <see cref="ErrorReason.EpisodeAborted"/>.
    /// </summary>
    ValueTask<StepResult> StepAsync(SpaceValue action, CancellationToken cancellationToken = default);

    /// <summary>Draws the present state as uint8 RGB of shape (height, width, 3), top row first.</summary>
    ValueTask<NdArray> RenderAsync(int width, int height, CancellationToken cancellationToken = default) =>
        throw new WflGymException(ErrorReason.Unsupported, $"{Description.Id} cannot render.");
}

/// <summary>
/// An environment that moves a real machine. Making one must not touch the machine: it is leased at the first reset.
/// </summary>
public interface IHardwareEnvironment : IEnvironment
{
    /// <summary>
    /// The client has gone silent: make the machine safe, and abort the episode if that breaks it. It may be called
    /// during a step or reset, from any thread, and must return at once. Disposal follows unless the client comes back.
    /// </summary>
    void OnClientSilent();
}

/// <summary>The start of an episode.</summary>
/// <param name="Observation">The first observation.</param>
public readonly record struct ResetResult(SpaceValue Observation)
{
    /// <inheritdoc cref="StepResult.Info"/>
    public IReadOnlyDictionary<string, object?>? Info { get; init; }

    /// <inheritdoc cref="StepResult.Diagnostics"/>
    public IReadOnlyDictionary<string, object?>? Diagnostics { get; init; }
}

/// <summary>The outcome of a step.</summary>
/// <param name="Observation">The observation after the step.</param>
/// <param name="Reward">r⁺ and r⁻.</param>
/// <param name="Terminated">The task ended, so the next state has no value.</param>
/// <param name="Truncated">The episode was cut short, so the next state keeps its value.</param>
public readonly record struct StepResult(SpaceValue Observation, RewardPair Reward, bool Terminated, bool Truncated)
{
    /// <summary>
    /// Facts that depend only on the seed and the actions. Values are null, bool, long, double, string, byte[],
    /// <see cref="NdArray"/>, or lists and dictionaries of those.
    /// </summary>
    public IReadOnlyDictionary<string, object?>? Info { get; init; }

    /// <summary>Facts that may differ between runs, such as timing and temperatures.</summary>
    public IReadOnlyDictionary<string, object?>? Diagnostics { get; init; }
}
