using MathNet.Numerics.Statistics;
using WflGym.Agents.WflQ.Settings;

namespace WflGym.Agents.WflQ.Experience;

/// <summary>
/// Finds the features that only repeat the last action, as many robots' observations have. While the agent explores
/// they are mostly noise, which the critic would fit.
/// </summary>
internal static class ActionEchoes
{
    /// <summary>They are looked for once, when this many steps are stored.</summary>
    public const int Steps = 200;

    private const double LeastCorrelation = 0.999;

    public static IEnumerable<int> In(QMemory memory, QSettings settings)
    {
        int[] rows = [.. Enumerable.Range(0, memory.Replay.Count)];
        double[][] actions =
        [
            .. Enumerable
                .Range(0, settings.Actions.Continuous)
                .Select(element => Array.ConvertAll(rows, row => (double)memory[row].Action[element])),
        ];
        return Enumerable.Range(0, settings.ObservationSize).Where(IsEcho);

        bool IsEcho(int feature)
        {
            double[] values = memory.NextValuesOf(feature);
            return actions.Any(action => Math.Abs(Correlation.Pearson(values, action)) >= LeastCorrelation);
        }
    }
}
