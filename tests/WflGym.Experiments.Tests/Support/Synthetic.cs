using WflGym.Experiments.Runs;
using WflGym.Experiments.Statistics;
using WflGym.Experiments.Storage;
using WflGym.Experiments.Sweeps;

namespace WflGym.Experiments.Tests;

/// <summary>Results with known curves, in episodes of one step.</summary>
internal static class Synthetic
{
    public static ConditionResults Condition(
        string name,
        long[] seeds,
        Func<long, int, (double Plus, double Minus)> rewards,
        int episodes = 100,
        double? testAngle = null
    ) =>
        new(
            new Condition(name, RunSettings.Read(Rig.Settings())),
            [
                .. seeds.Select(seed => new RunResult(
                    seed,
                    [
                        .. Enumerable
                            .Range(1, episodes)
                            .Select(episode => new EpisodeRow(
                                episode,
                                1,
                                rewards(seed, episode).Plus,
                                rewards(seed, episode).Minus,
                                0,
                                null,
                                null
                            )),
                    ],
                    testAngle is { } angle
                        ? [new EpisodeRow(1, 1, 0, 0, 0, Math.Abs(angle) > 0.75 * Math.PI, angle)]
                        : [],
                    false
                )),
            ]
        );
}
