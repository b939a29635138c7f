using System.Text;
using WflGym.Training;

namespace WflGym.Sweeps;

/// <summary>One setting of a sweep, which is run once for each seed.</summary>
internal sealed record Condition(string Name, RunSettings Settings)
{
    private const int LongestFolderName = 80;
    private const int DigestLength = 8;

    public string FolderName { get; } = FolderNameOf(Name);

    /// <summary>Where it would be played now. It is known only once it has been checked against its sources.</summary>
    public Place? Place { get; init; }

    /// <summary>A name that is safe on any file system.</summary>
    public static string FolderNameOf(string name)
    {
        var letters = name.Replace(", ", ",", StringComparison.Ordinal).Select(letter => IsSafe(letter) ? letter : '_');
        string safe = string.Concat(letters).Trim('.');
        if (safe.Length is > 0 and <= LongestFolderName)
        {
            return safe;
        }

        string start = string.Concat(safe.Take(LongestFolderName - DigestLength - 1));
        return $"{start}-{AgentFile.HashOf(Encoding.UTF8.GetBytes(name))[..DigestLength]}";
    }

    private static bool IsSafe(char letter) =>
        char.IsLetterOrDigit(letter) || letter is '-' or '_' or '.' or '=' or ',' or '+';
}

internal sealed record SweepRun(Condition Condition, long Seed)
{
    public RunSettings Settings => Condition.Settings with { Seed = Seed };

    public override string ToString() => Invariant($"{Condition.Name}, seed {Seed}");
}
