using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.WflQ.Training;

/// <summary>
/// Standard normal noise for each Box element of each row that acts, which keeps a share of its last value: an
/// Ornstein-Uhlenbeck process. White noise averages out, and so never carries a slow system far.
/// </summary>
/// <param name="last">The last draws, row after row.</param>
internal sealed class ExplorationNoise(IEnumerable<double> last)
{
    private readonly List<double> _last = [.. last];

    public double[] Export() => [.. _last];

    /// <summary>The next draw for an element, counted over all rows in order.</summary>
    [MethodImpl(Compile.Apart)]
    public double Next(int element, double correlation, ref NoiseStream stream)
    {
        double fresh = stream.NextNormal();
        if (element == _last.Count)
        {
            _last.Add(fresh);
            return fresh;
        }

        return _last[element] = (correlation * _last[element]) + (Math.Sqrt(1 - (correlation * correlation)) * fresh);
    }
}
