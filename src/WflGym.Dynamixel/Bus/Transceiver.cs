using WflGym.Dynamixel.Protocol;

namespace WflGym.Dynamixel.Bus;

/// <summary>Puts a packet on the line, and hands over the packets that come back within the time allowed.</summary>
internal sealed class Transceiver(ISerialLine line, Clock clock)
{
    // A faulty adapter can babble without end.
    private const int MostDiscardingReads = 64;

    private readonly PacketParser _parser = new();
    private readonly byte[] _buffer = new byte[1024];
    private TimeSpan _wait;
    private TimeSpan _deadline;
    private bool _isListening;

    public StallMeter Stalls { get; } = new(clock);

    /// <summary>How late the host woke from the last request's time-out, where that could explain it.</summary>
    public TimeSpan Overslept { get; private set; }

    /// <summary>Drops what has arrived so far, sends, and listens for <paramref name="wait"/>.</summary>
    public void Send(Packet request, TimeSpan wait)
    {
        Discard();
        line.Write(request.Encode());
        Stalls.NoteActivity(excused: wait);
        Overslept = TimeSpan.Zero;
        _wait = wait;
        _deadline = clock.Now + wait;
        _isListening = true;
    }

    /// <summary>Returns false once the time is up. Of a damaged packet, not even the id is sure.</summary>
    public bool TryReceive(out Packet packet, out bool isDamaged)
    {
        var outcome = _parser.Next(out packet);
        while (outcome == ParseOutcome.NeedMore && _isListening)
        {
            _parser.Feed(_buffer.AsSpan(0, Listen()));
            outcome = _parser.Next(out packet);
        }

        isDamaged = outcome == ParseOutcome.Corrupt;
        return outcome != ParseOutcome.NeedMore;
    }

    private void Discard()
    {
        int reads = 0;
        while (reads < MostDiscardingReads && line.Read(_buffer, TimeSpan.Zero) > 0)
        {
            reads++;
        }

        _parser.Clear();
    }

    private int Listen()
    {
        var left = _deadline - clock.Now;
        int count = left > TimeSpan.Zero ? line.Read(_buffer, left) : 0;
        return count > 0 ? count : LookOnceMore();
    }

    // For what arrived while the host was held up.
    private int LookOnceMore()
    {
        var overslept = clock.Now - _deadline;
        _isListening = false;
        Stalls.NoteActivity();
        bool isSilenceSure = line.AwaitFarEnd(_wait, Stalls);
        Overslept = isSilenceSure ? TimeSpan.Zero : overslept;
        return line.Read(_buffer, TimeSpan.Zero);
    }
}
