using WflGym.Learning.Checkpoints;

namespace WflGym.Agents.Shared;

/// <summary>
/// All of an agent that changes. Loading a checkpoint builds a new one, so a refused load touches nothing.
/// </summary>
internal interface IAgentState : IDisposable
{
    AgentSettings Settings { get; }

    NumpyRandom Random { get; }

    long Updates { get; }

    int StoredTransitions { get; }

    bool HasDiverged { get; }

    /// <summary>Samples, or takes the centre. Null if the networks overflow.</summary>
    Decision? Act(SpaceValue observations, NdArray? masks, bool deterministic);

    /// <summary>Stores checked transitions, or refuses them before anything changes.</summary>
    void Observe(Transitions transitions);

    /// <summary>Makes the updates that are due at the end of an episode.</summary>
    void Learn();

    Dictionary<string, double> Statistics();

    void Save(CheckpointWriter writer, bool withReplay);
}
