namespace WflGym.Training;

/// <summary>One line of evaluations.csv: the means of deterministic episodes, after some training.</summary>
/// <param name="Step">The steps of training before it.</param>
/// <param name="Episode">The episodes of training before it.</param>
/// <param name="Return">r⁺ + r⁻.</param>
/// <param name="ReturnStd">Its standard deviation over the episodes.</param>
/// <param name="RewardPlus">r⁺.</param>
/// <param name="RewardMinus">r⁻.</param>
/// <param name="Length">The steps of an episode.</param>
/// <param name="Success">Null where the environment reports none.</param>
/// <param name="Seconds">The run's wall time.</param>
internal sealed record EvaluationRow(
    long Step,
    int Episode,
    double Return,
    double ReturnStd,
    double RewardPlus,
    double RewardMinus,
    double Length,
    double? Success,
    double Seconds
)
{
    public const string Header = "step,episode,return,return_std,reward_plus,reward_minus,length,success,seconds\n";

    public static EvaluationRow Of(IReadOnlyList<EpisodeRow> tests, long step, int episode, double seconds)
    {
        double mean = Metric.Reward.Mean(tests);
        double success = Metric.Success.Mean(tests);
        return new(
            step,
            episode,
            mean,
            Math.Sqrt(tests.Average(test => Math.Pow(Metric.Reward.Of(test) - mean, 2))),
            Metric.Plus.Mean(tests),
            Metric.Minus.Mean(tests),
            tests.Average(test => test.Steps),
            double.IsNaN(success) ? null : success,
            Math.Round(seconds, 3)
        );
    }

    public string ToLine() =>
        Invariant($"{Step},{Episode},{Return},{ReturnStd},{RewardPlus},{RewardMinus},")
        + Invariant($"{Length},{Success},{Seconds:0.000}\n");
}
