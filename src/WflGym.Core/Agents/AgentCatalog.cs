using WflGym.Options;

namespace WflGym;

/// <summary>How to make agents of one kind.</summary>
/// <param name="Kind">Its name and options.</param>
/// <param name="Create">Makes one from a request and that request's checked options.</param>
public sealed record AgentFactory(AgentKind Kind, Func<AgentRequest, OptionValues, IAgent> Create)
{
    /// <summary>
    /// Whether it suits an observation space and an action space; null suits all. It only steers the choice of a kind
    /// for a request that names none, so <see cref="Create"/> must still refuse what it cannot do.
    /// </summary>
    public Func<Space, Space, bool>? Supports { get; init; }

    /// <summary>
    /// Reads a checkpoint, or gives null for one that is not of this kind. The spaces are those that it may be for.
    /// </summary>
    internal Func<ReadOnlyMemory<byte>, IReadOnlyList<Space>, CheckpointContents?>? DescribeCheckpoint { get; init; }
}

/// <summary>Agents that run in this process. It returns each agent as its factory made it.</summary>
/// <param name="factories">What it offers. The default is the first that supports a request's spaces.</param>
public sealed class AgentCatalog(params IEnumerable<AgentFactory> factories) : IAgentSource
{
    private readonly AgentFactory[] _factories = [.. factories];

    /// <inheritdoc/>
    public ValueTask<IReadOnlyList<AgentKind>> ListAgentKindsAsync(CancellationToken cancellationToken = default) =>
        new([.. _factories.Select(factory => factory.Kind)]);

    /// <inheritdoc/>
    public ValueTask<AgentKind?> GetDefaultKindAsync(
        Space observationSpace,
        Space actionSpace,
        CancellationToken cancellationToken = default
    ) => new(DefaultFor(observationSpace, actionSpace)?.Kind);

    /// <inheritdoc/>
    public ValueTask<IAgent> CreateAgentAsync(AgentRequest request, CancellationToken cancellationToken = default)
    {
        var factory = Find(request);
        request.CheckHorizon();
        var options = OptionValues.Resolve(factory.Kind.Options, request.Options);
        return new(factory.Create(request, options));
    }

    /// <summary>The kind that recognises a checkpoint, if one does, and what it read.</summary>
    internal (string Kind, CheckpointContents Contents)? DescribeCheckpoint(
        ReadOnlyMemory<byte> checkpoint,
        IReadOnlyList<Space> knownSpaces
    )
    {
        foreach (var factory in _factories)
        {
            if (factory.DescribeCheckpoint?.Invoke(checkpoint, knownSpaces) is { } contents)
            {
                return (factory.Kind.Name, contents);
            }
        }

        return null;
    }

    private AgentFactory Find(AgentRequest request)
    {
        string name = request.Kind ?? "";
        var found =
            name.Length == 0
                ? DefaultFor(request.ObservationSpace, request.ActionSpace)
                : Array.Find(_factories, factory => factory.Kind.Name == name);
        if (found is null)
        {
            string[] names = [.. _factories.Select(factory => factory.Kind.Name)];
            throw new WflGymException(
                ErrorReason.NotFound,
                $"There is no algorithm '{Spelling.Shorten(name)}'. {Spelling.Suggest(name, names)}"
            );
        }

        return found;
    }

    // When none supports the spaces, the first one's refusal says why.
    private AgentFactory? DefaultFor(Space observationSpace, Space actionSpace) =>
        Array.Find(_factories, factory => factory.Supports?.Invoke(observationSpace, actionSpace) != false)
        ?? _factories.FirstOrDefault();
}
