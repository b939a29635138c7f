namespace WflGym.Training;

/// <summary>
/// Keeps settings of an older format computing what they did, by spelling out each default that has changed since.
/// </summary>
internal static class FormatMigration
{
    private const string Wfl = "wfl";

    private const string WflQ = "wfl-q";

    private static readonly (string Key, object Value)[] FirstRunDefaults =
    [
        (RunKeys.SeedBits.Name, 64L),
        (RunKeys.CopiesWait.Name, false),
    ];

    private static readonly (string Key, object Value)[] FirstWflDefaults = [("unit_free", false)];

    private static readonly (string Key, object Value)[] SecondAgentDefaults = [("defaults_version", 1L)];

    private static readonly (string Key, object Value)[] SecondGymDefaults = [("seed_global_generators", false)];

    /// <summary>One run's settings in the current format. What they set themselves stays.</summary>
    public static SettingsTable Upgrade(SettingsTable settings)
    {
        StoredFormat.Check(settings);
        long format = StoredFormat.VersionOf(settings);
        if (format == StoredFormat.Version)
        {
            return settings;
        }

        var agentDefaults = TableOf(AgentDefaults(settings.Get<string?>(RunKeys.AgentKind), format), settings.Origin);
        var runDefaults = TableOf(format == 1 ? FirstRunDefaults : [], settings.Origin);
        if (settings.Get<string?>(RunKeys.Environment)?.StartsWith("gym:", StringComparison.OrdinalIgnoreCase) == true)
        {
            runDefaults = runDefaults.With(TableOf(SecondGymDefaults, settings.Origin).Under(RunKeys.EnvironmentTable));
        }

        var upgraded = runDefaults.With(agentDefaults.Under(RunKeys.AgentTable)).With(settings);
        upgraded.Set(new Setting(StoredFormat.Key.Name, (long)StoredFormat.Version, settings.Origin));
        return upgraded;
    }

    /// <summary>
    /// The old defaults in <paramref name="options"/> that an old server's agent has no option for. It behaves so
    /// anyway, and must not be sent them.
    /// </summary>
    public static Dictionary<string, object?> ImpliedOptions(AgentKind kind, SettingsTable options) =>
        AgentDefaults(kind.Name, format: 1)
            .Where(old => old.Value.Equals(options.Find(old.Key)?.Value))
            .Where(old => kind.Options.All(option => option.Name != old.Key))
            .ToDictionary(old => old.Key, old => (object?)old.Value);

    /// <summary>The options that a checkpoint which stores none was made with, whatever the defaults are now.</summary>
    public static SettingsTable OldAgentDefaults(string kind, string origin) =>
        TableOf(AgentDefaults(kind, format: 1), origin);

    private static (string Key, object Value)[] AgentDefaults(string? kind, long format) =>
        kind?.Trim().ToLowerInvariant() switch
        {
            Wfl when format == 1 => [.. FirstWflDefaults, .. SecondAgentDefaults],
            Wfl or WflQ => SecondAgentDefaults,
            _ => [],
        };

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
