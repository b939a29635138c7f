using WflGym.Options;
using OptionMap = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Training;

/// <summary>Users' own environments, which a source opens but cannot list, and which check their own options.</summary>
internal interface IUnlistedEnvironments
{
    /// <summary>The options without which such an environment cannot render.</summary>
    SettingsTable VideoOptions { get; }

    bool Covers(string id);

    /// <summary>Its id is one that works from any folder.</summary>
    Task<EnvironmentDescription> DescribeAsync(string id, OptionMap options, CancellationToken cancellationToken);
}

/// <summary>Settings that fit what is on offer, with the ids, the kind and the size of seeds spelled out.</summary>
internal sealed record CheckedSettings(
    RunSettings Settings,
    EnvironmentDescription Environment,
    AgentKind Kind,
    Place Place
);

/// <summary>Where a run's environment and agent come from: this process, or servers.</summary>
internal sealed record RunSources(IEnvironmentSource Environments, IAgentSource Agents)
{
    // Users' code hands seeds on to np.random.seed and to C libraries, which take no more.
    private const int UsersSeedBits = 31;
    private const int BuiltInSeedBits = 64;

    public IUnlistedEnvironments? Unlisted { get; init; }

    /// <summary>When the environments are a server's: those that would be played without it.</summary>
    public IEnvironmentSource? WithoutEndpoint { get; init; }

    /// <summary>Whether the user has said that a run may go on with another task or machine of the same id.</summary>
    public bool MayChangePlace { get; init; }

    /// <summary>Checks typed settings, so that a bad option names its line. It opens nothing.</summary>
    public async Task<CheckedSettings> CheckAsync(SettingsTable table, CancellationToken cancellationToken)
    {
        StoredFormat.Check(table);
        table = Parent.Inherit(table);
        var typed = RunSettings.Read(table);
        bool isUnlisted = IsUnlisted(typed.Environment);
        if (isUnlisted)
        {
            table.Table(RunKeys.EnvironmentTable).RefuseMisreadings();
            typed = typed with { EnvironmentOptions = Anchored(typed.EnvironmentOptions) };
        }

        var environment = isUnlisted
            ? await Unlisted!.DescribeAsync(typed.Environment, typed.EnvironmentOptions, cancellationToken)
            : await FindListedAsync(table, cancellationToken);
        var place = await PlaceOfAsync(environment, cancellationToken);
        var kinds = await Agents.ListAgentKindsAsync(cancellationToken);
        var kind = await ChooseKindAsync(table, kinds, environment, cancellationToken);
        bool isUsers = isUnlisted || place == Place.ForeignServer;
        var settings = typed with
        {
            Environment = environment.Id,
            EnvironmentOptions = isUnlisted
                ? typed.EnvironmentOptions
                : Anchored(table.Table(RunKeys.EnvironmentTable).ToOptions(environment.Options)),
            AgentKind = kind.Name,
            AgentOptions = CheckAgentOptions(table, kind, kinds),
            SeedBits = typed.SeedBits ?? (isUsers ? UsersSeedBits : BuiltInSeedBits),
        };
        return new CheckedSettings(settings, environment, kind, place);
    }

    public bool IsUnlisted(string id) => Unlisted?.Covers(id) == true;

    /// <summary>The listed environment that some settings name.</summary>
    public async Task<EnvironmentDescription> FindListedAsync(SettingsTable table, CancellationToken cancellationToken)
    {
        var environments = await Environments.ListEnvironmentsAsync(cancellationToken);
        return Choose(environments, offered => offered.Id, table.Find(RunKeys.Environment.Name)!, "environment");
    }

    private static Dictionary<string, object?> Anchored(OptionMap options) =>
        options.ToDictionary(pair => pair.Key, pair => RelativePaths.Anchor(pair.Value));

    private static Dictionary<string, object?> CheckAgentOptions(
        SettingsTable table,
        AgentKind kind,
        IReadOnlyList<AgentKind> kinds
    )
    {
        // Which old defaults apply depends on the kind, which may have been chosen only now.
        var named = table.Without(RunKeys.AgentKind.Name);
        named.Set(new Setting(RunKeys.AgentKind.Name, kind.Name, table.Origin));
        var given = FormatMigration.Upgrade(named).Table(RunKeys.AgentTable);
        var implied = FormatMigration.ImpliedOptions(kind, given);
        var own = given.Without([.. implied.Keys]);
        if (table.Find(RunKeys.AgentKind.Name) is null)
        {
            RefuseOptionsOfAnotherKind(own, kind, kinds);
        }

        return own.ToOptions(kind.Options).Concat(implied).ToDictionary();
    }

    private static void RefuseOptionsOfAnotherKind(SettingsTable given, AgentKind kind, IReadOnlyList<AgentKind> kinds)
    {
        if (UnknownTo(kind) is [var stray, ..] && kinds.FirstOrDefault(other => UnknownTo(other) is []) is { } owner)
        {
            throw stray.Error(
                $"'{stray.Key}' is an option of {owner.Name}, but the agent is {kind.Name}. Add --agent {owner.Name}."
            );
        }

        IReadOnlyList<Setting> UnknownTo(AgentKind some) =>
            given.Without([.. some.Options.Select(option => option.Name)]).Settings;
    }

    // A server of the built-in task gives the same episodes, and describes it in the same words.
    private static bool AreAlike(EnvironmentDescription one, EnvironmentDescription other) =>
        one.Id == other.Id
        && one.Summary == other.Summary
        && one.Horizon == other.Horizon
        && one.ObservationSpace.Equals(other.ObservationSpace)
        && one.ActionSpace.Equals(other.ActionSpace)
        && one.Options.All(option => other.Options.Any(known => known.Name == option.Name));

    private static T Choose<T>(IReadOnlyList<T> offered, Func<T, string> nameOf, Setting setting, string what)
        where T : class
    {
        string name = Invariant($"{setting.Plain}").Trim();
        var found = offered.FirstOrDefault(item => nameOf(item) == name)
            ?? offered.FirstOrDefault(item => nameOf(item).Equals(name, StringComparison.OrdinalIgnoreCase));
        if (found is null)
        {
            string suggestion = Spelling.Suggest(name, [.. offered.Select(nameOf)]);
            throw new WflGymException(
                ErrorReason.NotFound,
                $"{setting.Origin}: There is no {what} '{Spelling.Shorten(name)}'. {suggestion}"
            );
        }

        return found;
    }

    private async Task<Place> PlaceOfAsync(EnvironmentDescription environment, CancellationToken cancellationToken)
    {
        if (environment.IsHardware)
        {
            return Place.Hardware;
        }

        if (WithoutEndpoint is null)
        {
            return Place.InProcess;
        }

        var builtIn = await WithoutEndpoint.ListEnvironmentsAsync(cancellationToken);
        return builtIn.Any(own => AreAlike(environment, own)) ? Place.Server : Place.ForeignServer;
    }

    private async Task<AgentKind> ChooseKindAsync(
        SettingsTable table,
        IReadOnlyList<AgentKind> kinds,
        EnvironmentDescription environment,
        CancellationToken cancellationToken
    )
    {
        if (table.Find(RunKeys.AgentKind.Name) is { } named)
        {
            return Choose(kinds, offered => offered.Name, named, "algorithm");
        }

        var kind = kinds.FirstOrDefault(offered => offered.Name == environment.PreferredAgent)
            ?? await Agents.GetDefaultKindAsync(
                environment.ObservationSpace,
                environment.ActionSpace,
                cancellationToken
            );
        if (kind is null)
        {
            throw new WflGymException(
                ErrorReason.NotFound,
                "Expected an agent at the agent endpoint, but it offers none. Check --agent-endpoint."
            );
        }

        return kind;
    }
}
