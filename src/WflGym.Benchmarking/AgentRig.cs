using WflGym.Agents;
using WflGym.Environments;
using WflGym.Protocol;

namespace WflGym.Benchmarking;

/// <summary>One copy of a built-in environment, and agents of one kind for it.</summary>
internal sealed class AgentRig(IEnvironmentBatch environment, string kind, (string Name, object? Value)[] options)
    : IAsyncDisposable
{
    public IEnvironmentBatch Environment => environment;

    /// <summary>A rig whose agents all start from these options.</summary>
    public static async Task<AgentRig> OpenAsync(
        string environmentId,
        string kind,
        params (string Name, object? Value)[] options
    )
    {
        var catalog = new EnvironmentCatalog([.. BuiltInEnvironments.All, RandomBody.Factory]);
        var environment = await catalog.OpenBatchAsync(environmentId, 1);
        await environment.ResetAsync([0]);
        return new(environment, kind, options);
    }

    public ValueTask<IAgent> CreateAsync(ulong seed, params (string Name, object? Value)[] changes)
    {
        var values = new Dictionary<string, object?>();
        foreach (var (name, value) in options.Concat(changes))
        {
            values[name] = value;
        }

        var task = environment.Description;
        var request = new AgentRequest(task.ObservationSpace, task.ActionSpace)
        {
            Kind = kind,
            Options = values,
            Seed = seed,
            EnvironmentId = task.Id,
            Horizon = task.Horizon,
            RewardKind = task.RewardKind,
        };
        return new AgentCatalog(WflAgents.All()).CreateAgentAsync(request);
    }

    public async ValueTask<IAgent> LoadAsync(
        ReadOnlyMemory<byte> checkpoint,
        params (string Name, object? Value)[] changes
    )
    {
        var agent = await CreateAsync(0, changes);
        await agent.LoadAsync(checkpoint);
        return agent;
    }

    public async Task TrainAsync(IAgent agent, int episodes, CancellationToken cancellationToken)
    {
        for (int episode = 0; episode < episodes; episode++)
        {
            await EpisodeLoop.TrainAsync(environment, agent, cancellationToken: cancellationToken);
        }
    }

    /// <summary>The steps of episodes that the agent is told nothing of.</summary>
    public async Task<List<Transitions>> PlayAsync(IAgent agent, int episodes, CancellationToken cancellationToken)
    {
        List<Transitions> played = [];
        while (played.Count < episodes)
        {
            var start = await environment.ResetAsync(cancellationToken: cancellationToken);
            var finished = await EpisodeLoop.PlayAsync(environment, agent, start, cancellationToken: cancellationToken);
            played.Add(finished[0].Transitions!);
        }

        return played;
    }

    public ValueTask DisposeAsync() => environment.DisposeAsync();
}
