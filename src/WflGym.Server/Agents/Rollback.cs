using WflGym.Server.Sessions;

namespace WflGym.Server.Agents;

/// <summary>Whether a restored agent lost calls, and whether its client knows: "Rollback" in agent.proto.</summary>
internal sealed class Rollback
{
    private Phase _phase;
    private ulong _savedSequence;

    private enum Phase
    {
        None,

        /// <summary>The server was killed, so calls may have followed the save.</summary>
        Suspected,

        /// <summary>A numbered call has failed with the news, so the next one shows that the client has it.</summary>
        Reported,
    }

    /// <summary>Whether the client has yet to acknowledge calls that may have been lost.</summary>
    public bool IsPending => _phase != Phase.None;

    /// <summary>Starts from a save. Unless that was made at shutdown, later calls may have been lost.</summary>
    public void Suspect(CompletedCall saved)
    {
        _savedSequence = saved.Sequence;
        _phase = saved.Error?.Reason == ErrorReason.RolledBack ? Phase.Reported : Phase.Suspected;
    }

    /// <summary>Lets a new numbered call run, unless it is the first to show that calls were lost.</summary>
    public void BeforeChange(ulong sequence)
    {
        if (_phase == Phase.Suspected && sequence > _savedSequence + 1)
        {
            _phase = Phase.Reported;
            throw Error("without");
        }

        Acknowledge();
    }

    /// <summary>Lets a call read the agent, unless the client may take it for a later one.</summary>
    /// <param name="lastSequence">The client's highest sequence number, if it gave it.</param>
    public void BeforeRead(ulong? lastSequence)
    {
        if (_phase == Phase.Reported || (_phase == Phase.Suspected && lastSequence > _savedSequence))
        {
            throw Error("without");
        }

        if (_phase == Phase.Suspected && lastSequence is null)
        {
            throw Error("perhaps without");
        }
    }

    public void Acknowledge() => _phase = Phase.None;

    private static WflGymException Error(string without) =>
        WflGymException.Of(
            ErrorReason.RolledBack,
            $"The server was killed, and has this agent back as it last saved it, {without} the latest calls.",
            $"Load a checkpoint; or accept the older agent, by acknowledging the rollback or by training on."
        );
}
