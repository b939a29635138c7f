using WflGym.Training;

namespace WflGym.Reports;

/// <summary>A run's result in a sentence, and in a few figures.</summary>
internal static class RunHeadline
{
    private const int Window = 10;

    public static string Sentence(RunRecord run)
    {
        if (run.Episodes.Count == 0)
        {
            return "No episode has finished yet.";
        }

        var rows = OfLastTask(run);
        string where = run.Places.Last is Place.Hardware or Place.ForeignServer ? $" {LastPlace(run)}" : "";
        if (rows is [var only])
        {
            return $"Its one episode{where} {Phrases.Outcome(only)}.";
        }

        int count = Math.Min(Window, rows.Length / 2);
        var first = rows[..count];
        var last = rows[^count..];
        string after = Invariant($"After {rows.Length} episodes{where}");
        if (Successes(first) + Successes(last) > 0)
        {
            string lately = Invariant($"it succeeded in {Successes(last)} of the last {count}");
            return Invariant($"{after}, {lately}, against {Successes(first)} of the first {count}.");
        }

        string early = Table.Show(Metric.Reward.Mean(first));
        string late = Table.Show(Metric.Reward.Mean(last));
        string earned = Invariant($"it earned {late} per episode in the last {count}");
        string failed = last.Any(row => row.Success is not null) ? ", with no success in either" : "";
        return Invariant($"{after}, {earned}, against {early} in the first {count}{failed}.");
    }

    /// <summary>For a run with an episode.</summary>
    public static IEnumerable<Tile> Tiles(RunRecord run)
    {
        var rows = run.Episodes;
        var budget = run.Settings.Budget;
        string progress = Invariant($"{rows.Count}") + (budget.Episodes is { } most ? Invariant($" of {most}") : "");
        string steps = budget.Steps is null ? Invariant($"{rows.TotalSteps():N0} steps") : budget.Describe(rows);
        yield return new Tile("Episodes", progress, $"{steps} in {Duration(rows[^1].Seconds)}");

        EpisodeRow[] last = [.. OfLastTask(run).TakeLast(Window)];
        string lately = Invariant($"over the last {last.Length}");
        yield return new Tile(Metric.PlusPerStep.Label, Table.Show(Metric.PlusPerStep.Mean(last)), lately);
        yield return new Tile(Metric.MinusPerStep.Label, Table.Show(Metric.MinusPerStep.Mean(last)), lately);
        if (run.Best is { } best)
        {
            string measure = Invariant($"{Phrases.LabelOf(best)}, episode {best.Episode}");
            yield return new Tile("Best policy", Table.Show(best.Value), measure);
        }

        if (run.Tests.Count > 0)
        {
            yield return run.Tests.Any(row => row.Success is not null)
                ? new Tile("Tests", Invariant($"{Successes(run.Tests)} of {run.Tests.Count}"), "succeeded")
                : new Tile("Tests", Table.Show(Metric.Reward.Mean(run.Tests)), Metric.Reward.Label);
        }
    }

    private static string LastPlace(RunRecord run) => run.Places.Last!.Value.Describe();

    // A simulator's episodes say nothing of how the run began on the robot.
    private static EpisodeRow[] OfLastTask(RunRecord run) =>
        [.. run.Episodes.Skip(run.Places.Last is null ? 0 : run.Places.SameTaskSince - 1)];

    private static int Successes(IEnumerable<EpisodeRow> rows) => rows.Count(row => row.Success == true);

    private static string Duration(double seconds) =>
        seconds switch
        {
            < 100 => Invariant($"{seconds:0.0}\u00A0s"),
            < 6000 => Invariant($"{seconds / 60:0}\u00A0min"),
            _ => Invariant($"{seconds / 3600:0.0}\u00A0h"),
        };
}
