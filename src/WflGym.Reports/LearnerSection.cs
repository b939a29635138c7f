using WflGym.Training;

namespace WflGym.Reports;

/// <summary>The learner's statistics as charts. Those of r⁺ and r⁻ share one.</summary>
internal static class LearnerSection
{
    private const string Plus = "_plus";
    private const string Minus = "_minus";

    private static readonly string[] Counters = ["transitions", "replay_size", "updates"];

    private static readonly Dictionary<string, string> Notes = new()
    {
        ["value"] = "The return that the critics expect.",
        ["update_weight"] = "The mean size of the critics' corrections.",
        ["density_ratio"] = "Far from 1, the policy has left its data behind.",
        ["policy_scale"] = "How widely the policy explores.",
        ["sigma"] = "The scale σ of the values.",
        ["lambda"] = "λ of the Weber-Fechner update.",
        ["entropy_box"] = "How widely continuous actions explore.",
        ["entropy_choice"] = "How widely discrete actions explore.",
        ["temperature_box"] = "The weight of the continuous actions' entropy.",
        ["temperature_choice"] = "The weight of the discrete actions' entropy.",
    };

    public static void Add(Page page, LearnerStatistics statistics, IReadOnlyList<Stretch> stretches)
    {
        page.AddHeading("The learner");
        if (statistics.Traces.Count == 0)
        {
            page.AddText("The folder's event files hold no statistics of the agent.");
            return;
        }

        var countersLast = statistics.Traces.OrderBy(trace => Counters.Contains(trace.Key));
        foreach (var group in countersLast.GroupBy(trace => TitleOf(trace.Key)))
        {
            var chart = new EpisodeChart(group.Key, [.. group.Select(trace => SeriesOf(trace.Key, trace.Value))])
            {
                Note = Notes.GetValueOrDefault(group.Key, ""),
                Size = ChartSize.Small,
                Stretches = stretches,
            };
            page.Add(chart);
        }
    }

    private static string TitleOf(string name) =>
        name switch
        {
            _ when Counters.Contains(name) => "counts",
            _ when name.EndsWith(Plus, StringComparison.Ordinal) => name[..^Plus.Length],
            _ when name.EndsWith(Minus, StringComparison.Ordinal) => name[..^Minus.Length],
            _ => name,
        };

    private static Series SeriesOf(string name, Trace trace)
    {
        int colour = name switch
        {
            _ when name.EndsWith(Plus, StringComparison.Ordinal) => Plots.Green,
            _ when name.EndsWith(Minus, StringComparison.Ordinal) => Plots.Red,
            "replay_size" => Plots.Amber,
            "updates" => Plots.Purple,
            _ => Plots.Blue,
        };
        return new Series(new Curve(name, [.. trace.Points]), colour);
    }
}
