using System.CommandLine;
using WflGym.Configuration;
using WflGym.Experiments.Reports;
using WflGym.Experiments.Runs;
using WflGym.Protocol;

namespace WflGym.Cli.Runs;

/// <summary>Flags that stand for keys of a settings file. They pass through the same checks, and win over the file.</summary>
internal sealed class SettingFlags
{
    private readonly Command _command;
    private readonly List<(Option<string> Flag, string Key)> _flags = [];
    private readonly (Option<string[]> Flag, string Table)[] _assignments =
    [
        (
            new("--set")
            {
                HelpName = "KEY=VALUE",
                Description = "An option of the agent, such as gamma=0.98; repeatable. `wflgym list wfl` shows them.",
            },
            RunSettings.AgentTable
        ),
        (
            new("--env-set")
            {
                HelpName = "KEY=VALUE",
                Description = "An option of the environment; repeatable. `wflgym list ENV` shows them.",
            },
            RunSettings.EnvironmentTable
        ),
    ];

    public SettingFlags(Command command)
    {
        _command = command;
        Array.ForEach(_assignments, assignment => command.Add(assignment.Flag));
    }

    public SettingFlags Add(string name, string key, string helpName, string description)
    {
        _flags.Add((new Option<string>(name) { HelpName = helpName, Description = description }, key));
        _command.Options.Insert(_flags.Count - 1, _flags[^1].Flag);
        return this;
    }

    public SettingFlags AddBackend() =>
        Add("--backend", "agent.backend", "auto|fused|torch", "The learner. Default: auto.");

    public SettingsTable Read(ParseResult parsed)
    {
        var assigned = _assignments.SelectMany(assignment =>
            (parsed.GetValue(assignment.Flag) ?? []).Select(text =>
                SettingsFile.ParseAssignment(text, assignment.Flag.Name).Under(assignment.Table)
            )
        );
        var flagged = _flags
            .Where(pair => parsed.GetValue(pair.Flag) is not null)
            .Select(pair =>
                parsed.GetValue(pair.Flag)!.Trim() is { Length: > 0 } text
                    ? SettingsFile.ParseAssignment($"{pair.Key}={text}", pair.Flag.Name)
                    : throw WflGymException.Invalid(
                        $"Expected a value after {pair.Flag.Name}, but it is empty. Give one, or leave the flag out."
                    )
            );
        return assigned.Concat(flagged).Aggregate(new SettingsTable("the command line"), (all, next) => all.With(next));
    }
}
