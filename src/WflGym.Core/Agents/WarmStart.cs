namespace WflGym;

/// <summary>What <see cref="IAgent.StartFromAsync"/> takes from a checkpoint. By default it takes everything.</summary>
public sealed record WarmStart
{
    /// <summary>Whether the checkpoint's stored transitions come along.</summary>
    public bool KeepReplay { get; init; } = true;

    /// <summary>Restarts the agent's random stream; null continues the checkpoint's.</summary>
    public ulong? Seed { get; init; }

    internal bool IsPlainLoad => KeepReplay && Seed is null;
}
