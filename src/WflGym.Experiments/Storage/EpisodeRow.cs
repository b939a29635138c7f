namespace WflGym.Experiments.Storage;

/// <summary>One line of episodes.csv or tests.csv. Episodes count from 1; rewards are sums.</summary>
internal sealed record EpisodeRow(
    int Episode,
    int Steps,
    double RewardPlus,
    double RewardMinus,
    double Seconds,
    bool? Success,
    double? ValveAngle
)
{
    public static EpisodeRow Of(int number, Episode episode, double seconds) =>
        new(
            number,
            episode.Steps,
            episode.Return.Plus,
            episode.Return.Minus,
            Math.Round(seconds, 3),
            NumberIn(episode, "is_success") is { } success ? success != 0 : null,
            NumberIn(episode, "valve_angle")
        );

    // Environments in other languages report flags and numbers in any of these forms.
    private static double? NumberIn(Episode episode, string key) =>
        episode.FinalInfo?.GetValueOrDefault(key) switch
        {
            bool flag => flag ? 1 : 0,
            long whole => whole,
            double number when double.IsFinite(number) => number,
            NdArray { Length: 1 } array when double.IsFinite(array[0]) => array[0],
            _ => null,
        };
}
