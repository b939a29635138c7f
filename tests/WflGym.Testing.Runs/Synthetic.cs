using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Testing.Runs;

/// <summary>Results with known curves, in episodes of one step.</summary>
internal static class Synthetic
{
    public static ConditionResults Condition(
        string name,
        long[] seeds,
        Func<long, int, (double Plus, double Minus)> rewards,
        int episodes = 100,
        double? testAngle = null
    )
    {
        EpisodeRow[] tests = testAngle is { } angle ? [TestEndingAt(angle)] : [];
        var places = PlaceHistory.Empty.ContinuedIn(Place.InProcess, 1);
        var runs = seeds.Select(seed => new RunResult(seed, CurveOf(seed), tests, places));
        return new ConditionResults(new Condition(name, RunSettings.Read(Rig.Settings())), [.. runs]);

        EpisodeRow[] CurveOf(long seed) =>
            [.. Enumerable.Range(1, episodes).Select(episode => Row(episode, rewards(seed, episode)))];
    }

    public static EpisodeRow Row(int episode, (double Plus, double Minus) reward = default, bool? success = null) =>
        new(episode, Steps: 1, reward.Plus, reward.Minus, Seconds: 0, success);

    private static EpisodeRow TestEndingAt(double angle) =>
        Row(1, success: Math.Abs(angle) > 0.75 * Math.PI) with
        {
            Info = new InfoValues(("valve_angle", angle)),
        };
}
