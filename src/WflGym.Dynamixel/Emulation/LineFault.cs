namespace WflGym.Dynamixel.Emulation;

internal enum LineFaultKind
{
    /// <summary>A request reaches no servo.</summary>
    LostRequest,

    /// <summary>A reply never reaches the host.</summary>
    LostReply,

    /// <summary>A reply is held up, and so are those behind it.</summary>
    Late,

    /// <summary>One bit of a reply is flipped.</summary>
    Corrupt,

    /// <summary>The servo neither hears nor answers.</summary>
    Silent,
}

/// <summary>A fault on the wire. It ends at <see cref="Until"/>, or after <see cref="Count"/> packets.</summary>
internal sealed class LineFault(LineFaultKind kind)
{
    public LineFaultKind Kind { get; } = kind;

    /// <summary>The servo that it affects, or null for all.</summary>
    public byte? Id { get; init; }

    public TimeSpan Until { get; init; } = TimeSpan.MaxValue;

    public int Count { get; set; } = int.MaxValue;

    /// <summary>The chance that it spoils a given packet.</summary>
    public double Rate { get; init; } = 1;

    public TimeSpan Delay { get; init; }
}
