using System.Runtime.CompilerServices;

namespace WflGym.Learning.Kernels;

/// <summary>
/// A short-lived random stream (SplitMix64), seeded from the agent's own generator. An update draws up to a thousand
/// numbers, so a draw must cost about a nanosecond, and each thread must have a stream of its own.
/// </summary>
internal struct NoiseStream(ulong seed)
{
    // Marsaglia and Tsang's ziggurat: 128 layers of equal area under the normal density, the lowest with the tail.
    private const int Layers = 128;
    private const double TailStart = 3.442619855899;
    private const double LayerArea = 9.91256303526217e-3;
    private static readonly double[] Edges = LayerEdges();

    private ulong _state = seed;

    [MethodImpl(Compile.Inline)]
    public ulong NextUInt64()
    {
        ulong bits = _state += 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }

    /// <summary>Uniform in [0, 1).</summary>
    public double NextDouble() => (long)(NextUInt64() >> 11) * (1.0 / (1L << 53));

    /// <summary>Uniform in [0, count).</summary>
    public int NextInt(int count) => (int)Math.BigMul(NextUInt64(), (ulong)count, out _);

    /// <summary>Fills an even number of values, uniform in [−1, 1].</summary>
    public void FillSymmetric(Span<float> values)
    {
        var local = this;
        for (int i = 0; i < values.Length; i += 2)
        {
            ulong bits = local.NextUInt64();
            values[i] = (int)bits * (1f / (1L << 31));
            values[i + 1] = (int)(bits >> 32) * (1f / (1L << 31));
        }

        this = local;
    }

    /// <summary>Fills an even number of values, uniform in [0, 1).</summary>
    [MethodImpl(Compile.Apart)]
    public void FillUniform(Span<float> values)
    {
        var local = this;
        for (int i = 0; i < values.Length; i += 2)
        {
            ulong bits = local.NextUInt64();
            values[i] = (int)(bits >> 40) * (1f / (1 << 24));
            values[i + 1] = (int)(bits & 0xFFFFFF) * (1f / (1 << 24));
        }

        this = local;
    }

    [MethodImpl(Compile.Apart)]
    public double NextNormal()
    {
        while (true)
        {
            long bits = (long)NextUInt64();
            int layer = (int)(bits & (Layers - 1));
            double x = (bits >> 11) * (1.0 / (1L << 52)) * Edges[layer];
            if (Math.Abs(x) < Edges[layer + 1])
            {
                return x;
            }

            if (layer == 0)
            {
                return double.CopySign(NextInTail(), x);
            }

            if (double.Lerp(Bell(Edges[layer]), Bell(Edges[layer + 1]), NextDouble()) < Bell(x))
            {
                return x;
            }
        }
    }

    private static double Bell(double x) => Math.Exp(-x * x / 2);

    private static double[] LayerEdges()
    {
        var edges = new double[Layers + 1];
        edges[0] = LayerArea / Bell(TailStart);
        edges[1] = TailStart;
        for (int layer = 2; layer < Layers; layer++)
        {
            edges[layer] = Math.Sqrt(-2 * Math.Log((LayerArea / edges[layer - 1]) + Bell(edges[layer - 1])));
        }

        return edges;
    }

    private double NextInTail()
    {
        while (true)
        {
            double excess = -Math.Log(1 - NextDouble()) / TailStart;
            if (-2 * Math.Log(1 - NextDouble()) > excess * excess)
            {
                return TailStart + excess;
            }
        }
    }
}
