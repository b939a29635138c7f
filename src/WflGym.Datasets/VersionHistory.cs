using System.Text.Json.Serialization;

namespace WflGym.Datasets;

/// <summary>The versions, by package, that made the episodes from <paramref name="FirstEpisode"/> on.</summary>
internal sealed record VersionsSince(int FirstEpisode, IReadOnlyDictionary<string, string> Packages);

/// <summary>
/// Which software made each episode of a run or a dataset. Episodes before the first entry are unknown.
/// </summary>
internal static class VersionHistory
{
    private const string OwnName = "wflgym";

    private static readonly string OwnVersion = typeof(VersionHistory).Assembly.GetName().Version!.ToString(3);

    /// <summary>The history, with the episodes from <paramref name="next"/> on made by an open environment.</summary>
    public static IReadOnlyList<VersionsSince> Continue(
        IReadOnlyList<VersionsSince>? history,
        int next,
        EnvironmentDescription environment
    )
    {
        var packages = new Dictionary<string, string>(environment.Versions) { [OwnName] = OwnVersion };
        List<VersionsSince> played = [.. (history ?? []).Where(entry => entry.FirstEpisode < next)];
        bool isUnchanged = played is [.., var last] && last.Packages.ToHashSet().SetEquals(packages);
        return isUnchanged ? played : [.. played, new VersionsSince(next, packages)];
    }

    /// <summary>A notice if the environment runs on other versions than an episode did.</summary>
    public static string? ChangeSince(
        IReadOnlyList<VersionsSince>? history,
        int episode,
        EnvironmentDescription environment
    )
    {
        if (history?.LastOrDefault(entry => entry.FirstEpisode <= episode)?.Packages is not { } was)
        {
            return null;
        }

        var now = environment.Versions;
        var shared = now.Keys.Where(name => name != OwnName && was.ContainsKey(name));
        string[] changed = [.. shared.Where(name => was[name] != now[name]).Order(StringComparer.Ordinal)];
        if (changed.Length == 0)
        {
            return null;
        }

        return $"Earlier episodes ran on {Describe(was)}, and these run on {Describe(now)}. "
            + "Trajectories can differ between versions, even with the same seed.";

        string Describe(IReadOnlyDictionary<string, string> versions) =>
            string.Join(" and ", changed.Select(name => $"{TitleOf(name)} {versions[name]}"));
    }

    private static string TitleOf(string package) =>
        package switch
        {
            "mujoco" => "MuJoCo",
            "gymnasium" => "Gymnasium",
            _ => package,
        };
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true
)]
[JsonSerializable(typeof(IReadOnlyList<VersionsSince>), TypeInfoPropertyName = "History")]
internal sealed partial class VersionJson : JsonSerializerContext;
