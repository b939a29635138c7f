using WflGym.Options;

namespace WflGym;

/// <summary>How to make agents of one kind.</summary>
/// <param name="Kind">Its name and options.</param>
/// <param name="Create">Makes one from a request and that request's checked options.</param>
public sealed record AgentFactory(AgentKind Kind, Func<AgentRequest, OptionValues, IAgent> Create);

/// <summary>Agents that run in this process.</summary>
/// <param name="factories">What it offers. The first is the default.</param>
public sealed class AgentCatalog(params IEnumerable<AgentFactory> factories) : IAgentSource
{
    private readonly AgentFactory[] _factories = [.. factories];

    /// <inheritdoc/>
    public ValueTask<IReadOnlyList<AgentKind>> ListAgentKindsAsync(CancellationToken cancellationToken = default) =>
        new([.. _factories.Select(factory => factory.Kind)]);

    /// <inheritdoc/>
    public ValueTask<IAgent> CreateAgentAsync(AgentRequest request, CancellationToken cancellationToken = default)
    {
        string name = request.Kind ?? "";
        var factory = Array.Find(_factories, factory => name.Length == 0 || factory.Kind.Name == name)
            ?? throw new WflGymException(
                ErrorReason.NotFound,
                $"There is no kind of agent '{Spelling.Shorten(name)}'. {Spelling.Suggest(name, [.. _factories.Select(factory => factory.Kind.Name)])}"
            );
        return new(factory.Create(request, OptionValues.Resolve(factory.Kind.Options, request.Options)));
    }
}
