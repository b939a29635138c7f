namespace WflGym;

/// <summary>What <see cref="IAgent.StartFromAsync"/> takes from a checkpoint. By default it takes everything.</summary>
public sealed record WarmStart
{
    /// <summary>Whether the checkpoint's stored transitions come along.</summary>
    public bool KeepReplay { get; init; } = true;

    /// <summary>Restarts the agent's random stream; null continues the checkpoint's.</summary>
    public ulong? Seed { get; init; }

    /// <summary>
    /// Whether the options that the agent's request named stay as given, whatever the checkpoint has.
    /// </summary>
    public bool KeepGivenOptions { get; init; }

    /// <summary>Whether a learning rate that decays starts afresh, so that the agent's own takes effect.</summary>
    public bool RestartDecay { get; init; }

    /// <summary>Whether loading does all that is asked, in an agent that takes no options from a checkpoint.</summary>
    internal bool IsPlainLoad => KeepReplay && Seed is null;
}
