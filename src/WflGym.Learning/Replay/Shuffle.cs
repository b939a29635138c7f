using WflGym.Learning.Kernels;

namespace WflGym.Learning.Replay;

/// <summary>Draws indices so that none comes twice until all have come once.</summary>
internal sealed class Shuffle
{
    private int[] _order = [];
    private int _count;
    private int _drawn;

    /// <summary>Begins again, over the indices below <paramref name="count"/>.</summary>
    public void Restart(int count)
    {
        if (_order.Length < count)
        {
            _order = new int[Math.Min(2L * count, Array.MaxLength)];
        }

        for (int i = 0; i < count; i++)
        {
            _order[i] = i;
        }

        _count = count;
        _drawn = 0;
    }

    /// <summary>One step of a Fisher-Yates shuffle.</summary>
    public int Next(ref NoiseStream noise)
    {
        int slot = _drawn < _count ? _drawn : 0;
        int chosen = slot + noise.NextInt(_count - slot);
        (_order[slot], _order[chosen]) = (_order[chosen], _order[slot]);
        _drawn = slot + 1;
        return _order[slot];
    }
}
