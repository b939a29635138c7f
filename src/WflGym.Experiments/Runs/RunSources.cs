using WflGym.Options;

namespace WflGym.Experiments.Runs;

/// <summary>Where a run's environment and agent come from: this process, or servers.</summary>
internal sealed record RunSources(IEnvironmentSource Environments, IAgentSource Agents)
{
    /// <summary>Checks typed settings against what is on offer, so that a bad option names its line. It opens nothing.</summary>
    public async Task<CheckedSettings> CheckAsync(SettingsTable table, CancellationToken cancellationToken)
    {
        var settings = RunSettings.Read(table);
        var environments = await Environments.ListEnvironmentsAsync(cancellationToken);
        var environment = Choose(
            environments,
            offered => offered.Id,
            table.Find(RunSettings.EnvironmentKey.Name)!,
            "environment"
        );
        var kinds = await Agents.ListAgentKindsAsync(cancellationToken);
        var kind =
            table.Find(RunSettings.AgentKindKey.Name) is { } named
                ? Choose(kinds, offered => offered.Name, named, "kind of agent")
            : kinds.Count > 0 ? kinds[0]
            : throw new WflGymException(
                ErrorReason.NotFound,
                "Expected an agent at the agent endpoint, but it offers none. Check --agent-endpoint."
            );
        settings = settings with
        {
            Environment = environment.Id,
            EnvironmentOptions = table.Table(RunSettings.EnvironmentTable).ToOptions(environment.Options),
            AgentKind = kind.Name,
            AgentOptions = table.Table(RunSettings.AgentTable).ToOptions(kind.Options),
        };
        return new CheckedSettings(settings, environment, kind);
    }

    private static T Choose<T>(IReadOnlyList<T> offered, Func<T, string> nameOf, Setting setting, string what)
        where T : class
    {
        string name = Invariant($"{setting.Plain}").Trim();
        return offered.FirstOrDefault(item => nameOf(item) == name)
            ?? offered.FirstOrDefault(item => nameOf(item).Equals(name, StringComparison.OrdinalIgnoreCase))
            ?? throw new WflGymException(
                ErrorReason.NotFound,
                $"{setting.Origin}: There is no {what} '{Spelling.Shorten(name)}'. {Spelling.Suggest(name, [.. offered.Select(nameOf)])}"
            );
    }
}

internal sealed record CheckedSettings(RunSettings Settings, EnvironmentDescription Environment, AgentKind Kind);
