using OptionMap = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Training;

/// <summary>Which settings make two runs different experiments.</summary>
internal static class RunIdentity
{
    private const string Unset = "the default";

    // These change how long a run is, and what is kept of it, but none of its episodes.
    private static readonly string[] MayDiffer =
    [
        RunKeys.Episodes.Name,
        RunKeys.Steps.Name,
        RunKeys.EvalEvery.Name,
        RunKeys.EvalEpisodes.Name,
        RunKeys.Patience.Name,
        RunKeys.MinImprovement.Name,
        RunKeys.CheckpointSeconds.Name,
        RunKeys.Record.Name,
        RunKeys.GoalTable,
        RunKeys.BestTable,
    ];

    /// <summary>The first setting that makes this a different experiment, in words; null if none does.</summary>
    public static string? DifferenceFrom(this RunSettings settings, RunSettings stored)
    {
        var was = Spell(stored);
        var now = Spell(settings);
        foreach (string key in was.Keys.Union(now.Keys))
        {
            string before = was.GetValueOrDefault(key, Unset);
            string after = now.GetValueOrDefault(key, Unset);
            if (before != after)
            {
                return $"{key} = {before}, not {after}";
            }
        }

        return null;
    }

    /// <summary>Each value as text, under a dotted key.</summary>
    private static Dictionary<string, string> Spell(RunSettings settings)
    {
        var spelled = new Dictionary<string, string>();
        foreach (var (key, value) in settings.ToValues().Where(pair => !MayDiffer.Contains(pair.Key)))
        {
            Add(key, value);
        }

        return spelled;

        void Add(string key, object? value)
        {
            if (value is OptionMap table)
            {
                foreach (var (innerKey, innerValue) in table)
                {
                    Add($"{key}.{innerKey}", innerValue);
                }
            }
            else if (value is not null)
            {
                spelled.TryAdd(SettingsTable.Normalise(key), OptionValues.Format(RelativePaths.Anchor(value)));
            }
        }
    }
}
