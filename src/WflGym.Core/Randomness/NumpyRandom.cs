using System.Numerics;
using System.Security.Cryptography;
using WflGym.Randomness;

namespace WflGym;

/// <summary>
/// NumPy's default generator, PCG64. Raw and uniform draws equal those of <c>numpy.random.default_rng(seed)</c>.
/// </summary>
public sealed class NumpyRandom
{
    private static readonly UInt128 Multiplier = new(0x2360ED051FC65DA4, 0x4385DF649FCCF645);

    private UInt128 _state;
    private UInt128 _increment;

    /// <summary>Starts from a seed, or from the system's entropy without one.</summary>
    public NumpyRandom(ulong? seed = null)
    {
        ulong entropy = seed ?? BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(sizeof(ulong)));
        Span<ulong> words = stackalloc ulong[4];
        SeedSequence.Generate(entropy, [], words);
        _increment = (new UInt128(words[2], words[3]) << 1) | 1;
        _state = ((_increment + new UInt128(words[0], words[1])) * Multiplier) + _increment;
    }

    /// <summary>Everything that a checkpoint needs to continue the stream.</summary>
    internal (UInt128 State, UInt128 Increment) Position
    {
        get => (_state, _increment);
        set => (_state, _increment) = value;
    }

    /// <summary>The next 64 raw bits.</summary>
    public ulong NextUInt64()
    {
        _state = (_state * Multiplier) + _increment;
        ulong high = (ulong)(_state >> 64);
        return BitOperations.RotateRight(high ^ (ulong)_state, (int)(high >> 58));
    }

    /// <summary>Uniform in [0, 1).</summary>
    public double NextDouble() => (NextUInt64() >> 11) * (1.0 / (1UL << 53));

    /// <summary>Uniform in [low, high).</summary>
    public double Uniform(double low, double high) => low + ((high - low) * NextDouble());

    /// <summary>A uniform integer in [0, count). It is not NumPy's <c>integers</c>.</summary>
    public int NextInt(int count)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(count);
        return (int)Math.BigMul(NextUInt64(), (ulong)count, out _);
    }

    /// <summary>A standard normal draw, by Marsaglia's polar method. It is not NumPy's <c>normal</c>.</summary>
    public double NextNormal()
    {
        while (true)
        {
            double x = Uniform(-1, 1);
            double y = Uniform(-1, 1);
            double radiusSquared = (x * x) + (y * y);
            if (radiusSquared is > 0 and < 1)
            {
                return x * Math.Sqrt(-2 * Math.Log(radiusSquared) / radiusSquared);
            }
        }
    }
}
