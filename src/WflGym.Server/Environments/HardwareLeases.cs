using System.Collections.Concurrent;
using WflGym.Server.Sessions;

namespace WflGym.Server.Environments;

/// <summary>Which session may move each machine.</summary>
internal sealed class HardwareLeases
{
    private readonly ConcurrentDictionary<string, Session> _holders = new();

    /// <summary>The holder, in words that give away no secret; null when the hardware is free.</summary>
    public string? HolderOf(string machine) => _holders.TryGetValue(machine, out var holder) ? Describe(holder) : null;

    public bool IsHeldBy(string machine, Session session) =>
        _holders.TryGetValue(machine, out var holder) && holder == session;

    public void Take(string machine, Session session)
    {
        var holder = _holders.GetOrAdd(machine, session);
        if (holder != session)
        {
            throw WflGymException.Of(
                ErrorReason.Busy,
                $"The hardware is busy: it is leased to {Describe(holder)}.",
                $"Try again when that client closes it or stops."
            );
        }
    }

    public void Release(string machine, Session session) => _holders.TryRemove(KeyValuePair.Create(machine, session));

    private static string Describe(Session session) => $"{session.Name} from {session.Owner.Name}";
}
