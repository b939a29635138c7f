namespace WflGym.Training;

/// <summary>A number that each episode yields. It is NaN where the environment does not report it.</summary>
internal sealed record Metric(string Name, string Label, Func<EpisodeRow, double> Of)
{
    public static readonly Metric PlusPerStep = new("reward_plus_per_step", "r⁺ per step", PlusPerStepOf);
    public static readonly Metric MinusPerStep = new("reward_minus_per_step", "r⁻ per step", MinusPerStepOf);
    public static readonly Metric Plus = new("reward_plus", "r⁺ per episode", row => row.RewardPlus);
    public static readonly Metric Minus = new("reward_minus", "r⁻ per episode", row => row.RewardMinus);
    public static readonly Metric Reward = new("reward", "reward per episode", row => row.RewardPlus + row.RewardMinus);
    public static readonly Metric Success = new("success", "success rate", SuccessOf);

    public static IReadOnlyList<Metric> All { get; } = [PlusPerStep, MinusPerStep, Plus, Minus, Reward, Success];

    /// <summary>The mean over up to <paramref name="count"/> episodes from an index; NaN if there are none.</summary>
    public double Mean(IReadOnlyList<EpisodeRow> rows, int first, int count)
    {
        int end = Math.Min(rows.Count, first + count);
        double sum = 0;
        for (int index = first; index < end; index++)
        {
            sum += Of(rows[index]);
        }

        return end > first ? sum / (end - first) : double.NaN;
    }

    public double Mean(IReadOnlyList<EpisodeRow> rows) => Mean(rows, 0, rows.Count);

    /// <summary>The mean over one of some equal stretches of the run, each of at least one episode.</summary>
    public double MeanOfPart(IReadOnlyList<EpisodeRow> rows, int part, int parts)
    {
        int first = (int)((long)rows.Count * part / parts);
        int end = (int)((long)rows.Count * (part + 1) / parts);
        return Mean(rows, first, Math.Max(1, end - first));
    }

    /// <summary>The mean over the last tenth of the run.</summary>
    public double Final(IReadOnlyList<EpisodeRow> rows) => MeanOfPart(rows, 9, 10);

    private static double PlusPerStepOf(EpisodeRow row) => row.RewardPlus / row.Steps;

    private static double MinusPerStepOf(EpisodeRow row) => row.RewardMinus / row.Steps;

    private static double SuccessOf(EpisodeRow row) =>
        row.Success switch
        {
            true => 1,
            false => 0,
            null => double.NaN,
        };
}
