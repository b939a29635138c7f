using OptionMap = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Training;

/// <summary>What a run is made from. Endpoints and credentials are no part of it, so they reach no folder.</summary>
internal sealed record RunSettings
{
    public required string Environment { get; init; }

    public required OptionMap EnvironmentOptions { get; init; }

    public required string? AgentKind { get; init; }

    public required OptionMap AgentOptions { get; init; }

    public required Budget Budget { get; init; }

    public required EvaluationSchedule? Evaluation { get; init; }

    public required long Seed { get; init; }

    /// <summary>Null until it has been chosen for the environment.</summary>
    public required int? SeedBits { get; init; }

    public required int Copies { get; init; }

    public required bool CopiesWait { get; init; }

    public required int? StepLimit { get; init; }

    public required int TestEpisodes { get; init; }

    public required bool TestSampled { get; init; }

    /// <summary>Null unless a period was chosen.</summary>
    public required double? CheckpointSeconds { get; init; }

    public required Goal? Goal { get; init; }

    /// <summary>What the best policy is judged by.</summary>
    public required TrailingMean Best { get; init; }

    public required Parent? Parent { get; init; }

    /// <summary>The dataset that gets its episodes.</summary>
    public string? Record { get; init; }

    /// <summary>The dataset that its agent learns from before the first episode.</summary>
    public string? Data { get; init; }

    /// <summary>Checks all but the agent's and the environment's options, which only their sources can.</summary>
    public static RunSettings Read(SettingsTable table)
    {
        table = FormatMigration.Upgrade(table).Allow(RunKeys.All);
        int copies = (int)table.Get<long>(RunKeys.Copies);
        return new RunSettings
        {
            Environment = table.Require<string>(RunKeys.Environment),
            EnvironmentOptions = table.Table(RunKeys.EnvironmentTable).ToPlain(),
            AgentKind = table.Get<string?>(RunKeys.AgentKind),
            AgentOptions = table.Table(RunKeys.AgentTable).ToPlain(),
            Budget = Budget.Read(table, copies),
            Evaluation = EvaluationSchedule.Read(table),
            Seed = table.Get<long>(RunKeys.Seed),
            SeedBits = (int?)table.Get<long?>(RunKeys.SeedBits),
            Copies = copies,
            CopiesWait = table.Get<bool>(RunKeys.CopiesWait),
            StepLimit = (int?)table.Get<long?>(RunKeys.StepLimit),
            TestEpisodes = (int)table.Get<long>(RunKeys.TestEpisodes),
            TestSampled = table.Get<bool>(RunKeys.TestSampled),
            CheckpointSeconds = table.Get<double?>(RunKeys.CheckpointSeconds),
            Goal = table.Find(RunKeys.GoalTable) is { } goal ? Goal.Read(goal.AsTable()) : null,
            Best = TrailingMean.Read(table.Table(RunKeys.BestTable), Metric.Reward),
            Parent = table.Find(RunKeys.ParentTable) is { } parent ? Parent.Read(parent.AsTable()) : null,
            Record = FolderOf(table, RunKeys.Record),
            Data = FolderOf(table, RunKeys.Data),
        };
    }

    public OrderedDictionary<string, object?> ToValues() =>
        new()
        {
            [RunKeys.Environment.Name] = Environment,
            [RunKeys.AgentKind.Name] = AgentKind,
            [RunKeys.Episodes.Name] = Budget.Episodes,
            [RunKeys.Steps.Name] = Budget.Steps,
            [RunKeys.EvalEvery.Name] = Evaluation?.Every,
            [RunKeys.EvalEpisodes.Name] = Evaluation?.Episodes,
            [RunKeys.Patience.Name] = Evaluation?.Patience,
            [RunKeys.MinImprovement.Name] = Evaluation?.Patience is null ? null : Evaluation.MinImprovement,
            [RunKeys.Seed.Name] = Seed,
            [RunKeys.SeedBits.Name] = SeedBits,
            [RunKeys.Copies.Name] = Copies,
            [RunKeys.CopiesWait.Name] = Copies > 1 ? CopiesWait : null,
            [RunKeys.StepLimit.Name] = StepLimit,
            [RunKeys.TestEpisodes.Name] = TestEpisodes,
            [RunKeys.TestSampled.Name] = TestSampled,
            [RunKeys.CheckpointSeconds.Name] = CheckpointSeconds,
            [RunKeys.Record.Name] = Record,
            [RunKeys.Data.Name] = Data,
            [RunKeys.ParentTable] = Parent?.ToValues(),
            [RunKeys.BestTable] = Best.ToValues(),
            [RunKeys.AgentTable] = AgentOptions,
            [RunKeys.EnvironmentTable] = EnvironmentOptions,
            [RunKeys.GoalTable] = Goal?.ToValues(),
        };

    public string ToToml()
    {
        var values = ToValues();
        string plain = TomlText.Lines(values.Where(pair => pair.Value is not OptionMap));
        var tables = values
            .Where(pair => pair.Value is OptionMap { Count: > 0 })
            .Select(pair => $"\n[{pair.Key}]\n{TomlText.Lines((OptionMap)pair.Value!)}");
        return StoredFormat.Line + plain + string.Concat(tables);
    }

    public RunSettings WithOnlyAgentOptionsOf(RunSettings other)
    {
        var names = other.AgentOptions.Keys.Select(SettingsTable.Normalise).ToHashSet();
        var shared = AgentOptions.Where(option => names.Contains(SettingsTable.Normalise(option.Key)));
        return this with { AgentOptions = shared.ToDictionary() };
    }

    /// <summary>A full path, so that the run can be resumed from any folder.</summary>
    private static string? FolderOf(SettingsTable table, OptionSpec key)
    {
        if (table.Get<string?>(key) is not { } path)
        {
            return null;
        }

        if (path.Trim().Length == 0 || path.Contains('\0'))
        {
            throw table.Find(key.Name)!.Error($"Expected the name of a dataset's folder. Give one, or leave it out.");
        }

        return Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
    }
}
