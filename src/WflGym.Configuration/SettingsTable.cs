using WflGym.Options;

namespace WflGym.Configuration;

/// <summary>A TOML table. Keys match whatever their case, and a hyphen or space matches an underscore.</summary>
/// <param name="origin">Where it starts, for errors about what it lacks.</param>
internal sealed class SettingsTable(string origin)
{
    private readonly OrderedDictionary<string, Setting> _settings = [];

    public string Origin => origin;

    /// <summary>In the order of the file.</summary>
    public IReadOnlyList<Setting> Settings => _settings.Values;

    public static string Normalise(string key) => key.Trim().ToLowerInvariant().Replace('-', '_').Replace(' ', '_');

    public Setting? Find(string key) => _settings.GetValueOrDefault(Normalise(key));

    /// <summary>Refuses any other key, with the nearest of these.</summary>
    public SettingsTable Allow(params IReadOnlyCollection<string> keys)
    {
        var allowed = keys.Select(Normalise).ToHashSet();
        if (Settings.FirstOrDefault(setting => !allowed.Contains(Normalise(setting.Key))) is { } unknown)
        {
            throw unknown.Error(
                $"There is no key '{Spelling.Shorten(unknown.Key)}' here. {Spelling.Suggest(unknown.Key, keys)}"
            );
        }

        return this;
    }

    /// <summary>Refuses a key that belongs in another of this file's tables, and names that one.</summary>
    /// <param name="keysByTable">What each table takes. The top of the file has the name "".</param>
    public void RefuseMisplacedKeys(Dictionary<string, IEnumerable<string>> keysByTable)
    {
        foreach (string name in keysByTable.Keys)
        {
            var table = name.Length == 0 ? this : Find(name)?.Value as SettingsTable;
            foreach (var setting in table?.Settings ?? [])
            {
                var homes = keysByTable.Keys.Where(home => keysByTable[home].Contains(Normalise(setting.Key))).ToList();
                if (homes.Count > 0 && !homes.Contains(name))
                {
                    string places = string.Join(" or ", homes.Select(PlaceOf));
                    throw setting.Error($"'{setting.Key}' belongs {places}, but is {PlaceOf(name)}. Move it.");
                }
            }
        }

        static string PlaceOf(string table) => table.Length == 0 ? "above the first table" : $"under [{table}]";
    }

    /// <summary>A checked value, or the spec's default. Ask for a nullable type where there is no default.</summary>
    public T Get<T>(OptionSpec spec)
    {
        if (Find(spec.Name) is { } setting)
        {
            return setting.As<T>(spec);
        }

        object? fallback = spec.Default is null ? null : spec.Coerce(spec.Default);
        return (T)fallback!;
    }

    /// <summary>A checked value that must be given.</summary>
    public T Require<T>(OptionSpec spec)
    {
        if (Find(spec.Name) is not { } setting)
        {
            throw WflGymException.Invalid(
                $"{origin}: Expected a key '{spec.Name}', but there is none. Add it: {spec.Description}"
            );
        }

        return setting.As<T>(spec);
    }

    /// <summary>A [table], which is empty when absent.</summary>
    public SettingsTable Table(string key) => Find(key)?.AsTable() ?? new SettingsTable(origin);

    /// <summary>Each [[table]] of that name.</summary>
    public IReadOnlyList<SettingsTable> Tables(string key) =>
        [.. (Find(key)?.Items ?? []).Select(item => item.AsTable())];

    /// <summary>
    /// The checked values that were given, without defaults.
    /// Any key but the specs' and <paramref name="otherKeys"/> is refused.
    /// </summary>
    public Dictionary<string, object?> ToOptions(IReadOnlyList<OptionSpec> specs, params IEnumerable<string> otherKeys)
    {
        Allow([.. specs.Select(spec => spec.Name), .. otherKeys]);
        return specs.Where(spec => Find(spec.Name) is not null).ToDictionary(spec => spec.Name, Get<object?>);
    }

    /// <summary>The values, unchecked and without their origins, under the keys as they were typed.</summary>
    public Dictionary<string, object?> ToPlain() =>
        Settings.ToDictionary(setting => setting.Key, setting => (object?)setting.Plain);

    /// <summary>Refuses what was probably mistyped, in a table whose values have no declared types.</summary>
    public void RefuseMisreadings()
    {
        foreach (var setting in Settings)
        {
            Misreadings.Refuse(setting, type: null);
            (setting.Value as SettingsTable)?.RefuseMisreadings();
        }
    }

    /// <summary>Adds a setting, or replaces the one with its key.</summary>
    public void Set(Setting setting) => _settings[Normalise(setting.Key)] = setting;

    /// <summary>A new table in which <paramref name="overrides"/> win. Inner tables are merged likewise.</summary>
    public SettingsTable With(SettingsTable overrides)
    {
        var merged = new SettingsTable(origin);
        foreach (var setting in Settings.Concat(overrides.Settings))
        {
            if (merged.Find(setting.Key)?.Value is SettingsTable under && setting.Value is SettingsTable over)
            {
                merged.Set(setting with { Value = under.With(over) });
            }
            else
            {
                merged.Set(setting);
            }
        }

        return merged;
    }

    /// <summary>A new table whose only key holds this one.</summary>
    public SettingsTable Under(string key)
    {
        var outer = new SettingsTable(origin);
        outer.Set(new Setting(key, this, origin));
        return outer;
    }

    /// <summary>A new table without these keys.</summary>
    public SettingsTable Without(params string[] keys)
    {
        var rest = With(new SettingsTable(origin));
        foreach (string key in keys)
        {
            rest._settings.Remove(Normalise(key));
        }

        return rest;
    }
}
