using WflGym.Experiments.Runs;

namespace WflGym.Experiments.Storage;

/// <summary>
/// Keeps settings of format 1 computing what they did, by spelling out each default that has changed since.
/// </summary>
internal static class FormatMigration
{
    private const string Wfl = "wfl";

    private static readonly (string Key, object Value)[] RunDefaults =
    [
        (RunKeys.SeedBits.Name, 64L),
        (RunKeys.CopiesWait.Name, false),
    ];

    private static readonly (string Key, object Value)[] WflDefaults = [("unit_free", false)];

    /// <summary>One run's settings in the current format. What they set themselves stays.</summary>
    public static SettingsTable Upgrade(SettingsTable settings)
    {
        StoredFormat.Check(settings);
        if (StoredFormat.VersionOf(settings) == StoredFormat.Version)
        {
            return settings;
        }

        var defaults = TableOf(RunDefaults, settings.Origin);
        if (IsWfl(settings.Get<string?>(RunKeys.AgentKind)))
        {
            defaults = defaults.With(TableOf(WflDefaults, settings.Origin).Under(RunKeys.AgentTable));
        }

        var upgraded = defaults.With(settings);
        upgraded.Set(new Setting(StoredFormat.Key.Name, (long)StoredFormat.Version, settings.Origin));
        return upgraded;
    }

    /// <summary>
    /// The old defaults in <paramref name="options"/> that an old server's agent has no option for. It behaves so
    /// anyway, and must not be sent them.
    /// </summary>
    public static Dictionary<string, object?> ImpliedOptions(AgentKind kind, SettingsTable options) =>
        WflDefaults
            .Where(old => IsWfl(kind.Name) && old.Value.Equals(options.Find(old.Key)?.Value))
            .Where(old => kind.Options.All(option => option.Name != old.Key))
            .ToDictionary(old => old.Key, old => (object?)old.Value);

    /// <summary>The options that a checkpoint which stores none was made with, whatever the defaults are now.</summary>
    public static SettingsTable OldAgentDefaults(string kind, string origin) =>
        TableOf(IsWfl(kind) ? WflDefaults : [], origin);

    private static bool IsWfl(string? kind) => Wfl.Equals(kind, StringComparison.OrdinalIgnoreCase);

    private static SettingsTable TableOf((string Key, object Value)[] values, string origin)
    {
        var table = new SettingsTable(origin);
        foreach (var (key, value) in values)
        {
            table.Set(new Setting(key, value, origin));
        }

        return table;
    }
}
