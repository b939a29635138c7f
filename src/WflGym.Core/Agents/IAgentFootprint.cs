namespace WflGym.Agents;

/// <summary>How much room an agent takes, so that a server admits only what it can hold and save.</summary>
internal interface IAgentFootprint
{
    /// <summary>An upper bound on the size of its checkpoint with the replay buffer full.</summary>
    long CheckpointBytes { get; }

    /// <summary>About how much memory it holds with the replay buffer full.</summary>
    long MemoryBytes { get; }

    /// <summary>About how much it holds now, up to <see cref="MemoryBytes"/>. It is read after every step.</summary>
    long HeldBytes { get; }
}
