using WflGym.Server.Sessions;

namespace WflGym.Server.Agents;

/// <summary>An agent as a restarted server needs it.</summary>
/// <param name="Id">The secret by which its client names it.</param>
/// <param name="Owner">Its client's <see cref="Caller.Identity"/>.</param>
/// <param name="Request">What makes the same agent again.</param>
/// <param name="Last">The call that a retry may repeat.</param>
/// <param name="IsFinal">Whether it is certain that no call ran after it was saved.</param>
/// <param name="Checkpoint">Its state.</param>
internal sealed record StoredAgent(
    string Id,
    string Owner,
    AgentRequest Request,
    CompletedCall Last,
    bool IsFinal,
    ReadOnlyMemory<byte> Checkpoint
);
