using WflGym.Experiments.Storage;

namespace WflGym.Experiments.Runs;

/// <summary>A number that each episode yields. It is NaN where the environment does not report it.</summary>
internal sealed record Metric(string Name, string Label, Func<EpisodeRow, double> Of)
{
    public static readonly Metric PlusPerStep = new("reward_plus_per_step", "r⁺ per step", row =>
        row.RewardPlus / row.Steps
    );
    public static readonly Metric MinusPerStep = new("reward_minus_per_step", "r⁻ per step", row =>
        row.RewardMinus / row.Steps
    );
    public static readonly Metric Plus = new("reward_plus", "r⁺ per episode", row => row.RewardPlus);
    public static readonly Metric Minus = new("reward_minus", "r⁻ per episode", row => row.RewardMinus);
    public static readonly Metric Success = new("success", "success rate", row => row.Success switch
        {
            true => 1,
            false => 0,
            null => double.NaN,
        });

    public static IReadOnlyList<Metric> All { get; } = [PlusPerStep, MinusPerStep, Plus, Minus, Success];

    /// <summary>The mean over <paramref name="count"/> episodes from the index <paramref name="first"/>.</summary>
    public double Mean(IReadOnlyList<EpisodeRow> rows, int first, int count) =>
        rows.Skip(first).Take(count).Select(Of).DefaultIfEmpty(double.NaN).Average();

    public double Mean(IReadOnlyList<EpisodeRow> rows) => Mean(rows, 0, rows.Count);

    public double MeanOfLast(IReadOnlyList<EpisodeRow> rows, int count) =>
        Mean(rows, Math.Max(0, rows.Count - count), count);

    /// <summary>The mean over one of <paramref name="parts"/> equal stretches of the run, which has at least one episode.</summary>
    public double MeanOfPart(IReadOnlyList<EpisodeRow> rows, int part, int parts)
    {
        int first = (int)((long)rows.Count * part / parts);
        return Mean(rows, first, Math.Max(1, (int)((long)rows.Count * (part + 1) / parts) - first));
    }

    /// <summary>The mean over the last tenth of the run.</summary>
    public double Final(IReadOnlyList<EpisodeRow> rows) => MeanOfPart(rows, 9, 10);
}
