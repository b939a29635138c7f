namespace WflGym;

/// <summary>Where agents come from: a catalog in this process, or a server.</summary>
public interface IAgentSource
{
    /// <summary>The algorithms on offer, in order of preference.</summary>
    ValueTask<IReadOnlyList<AgentKind>> ListAgentKindsAsync(CancellationToken cancellationToken = default);

    /// <summary>
    /// The kind that a request gets when it names none: the first that supports the spaces, or else the first.
    /// It is null when no kind is on offer.
    /// </summary>
    async ValueTask<AgentKind?> GetDefaultKindAsync(
        Space observationSpace,
        Space actionSpace,
        CancellationToken cancellationToken = default
    )
    {
        var kinds = await ListAgentKindsAsync(cancellationToken).ConfigureAwait(false);
        return kinds.Count > 0 ? kinds[0] : null;
    }

    /// <summary>Makes an untrained agent.</summary>
    ValueTask<IAgent> CreateAgentAsync(AgentRequest request, CancellationToken cancellationToken = default);
}

/// <summary>An algorithm that agents can be made with.</summary>
/// <param name="Name">Such as <c>wfl</c>.</param>
/// <param name="Summary">One line for a listing.</param>
/// <param name="Options">Its settings.</param>
public sealed record AgentKind(string Name, string Summary, IReadOnlyList<OptionSpec> Options);

/// <summary>What an agent is made from.</summary>
/// <param name="ObservationSpace">The space of one observation.</param>
/// <param name="ActionSpace">The space of one action.</param>
public sealed record AgentRequest(Space ObservationSpace, Space ActionSpace)
{
    /// <summary>The algorithm; null for the source's default for these spaces.</summary>
    public string? Kind { get; init; }

    /// <summary>Values for the kind's <see cref="AgentKind.Options"/>.</summary>
    public IReadOnlyDictionary<string, object?>? Options { get; init; }

    /// <summary>Fixes the initial parameters and every later draw.</summary>
    public ulong? Seed { get; init; }

    /// <summary>The environment that it will meet, if known. Presets choose task-specific defaults by it.</summary>
    public string? EnvironmentId { get; init; }

    /// <summary>The most steps that an episode will have, if known. A kind may derive defaults from it.</summary>
    public int? Horizon { get; init; }

    /// <summary>From the environment's description. A kind may choose its default objective by it.</summary>
    public RewardKind RewardKind { get; init; }

    /// <summary>Whether its actions will move a real machine. A kind may explore more gently there.</summary>
    public bool IsHardware { get; init; }

    internal void CheckHorizon()
    {
        if (Horizon < 1)
        {
            throw WflGymException.Invalid(
                $"Expected a horizon of at least 1 step, but got {Horizon}.",
                $"Leave it out if episodes have no limit."
            );
        }
    }
}
