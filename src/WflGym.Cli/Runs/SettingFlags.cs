using System.CommandLine;
using WflGym.Configuration;
using WflGym.Rigs.AnyRobot;
using WflGym.Training;

namespace WflGym.Cli.Runs;

/// <summary>Flags that stand for keys of a settings file. They pass the same checks, and win over the file.</summary>
internal sealed class SettingFlags
{
    private readonly Command _command;
    private readonly List<(Option<string> Flag, string Key)> _flags = [];
    private readonly HashSet<string> _pathKeys = [];

    private readonly Option<string[]> _agentOptions = new("--set")
    {
        HelpName = "KEY=VALUE",
        Description = "An option of the agent, such as gamma=0.98; repeatable. `wflgym list ALGORITHM` shows them.",
    };

    private readonly Option<string[]> _environmentOptions = new("--env-set")
    {
        HelpName = "KEY=VALUE",
        Description = "An option of the environment; repeatable. `wflgym list ENV` shows them.",
    };

    private readonly Option<string> _simulate = new("--simulate")
    {
        HelpName = "ROBOT.toml",
        Description = "Run Joints-v0 or JointPose-v0 on the simulator of this robot.",
    };

    public SettingFlags(Command command)
    {
        _command = command;
        command.Add(_agentOptions);
        command.Add(_environmentOptions);
    }

    /// <summary>The flag that lets a run go on where its environment's id means something else.</summary>
    public static Option<bool> ChangePlaceOption() =>
        new("--change-environment", "--change-place")
        {
            Description = "Allow a run to move between a simulator and a robot, or a server's own task of the same id.",
        };

    public SettingFlags Add(string name, string key, string helpName, string description, params string[] aliases)
    {
        var flag = new Option<string>(name, aliases) { HelpName = helpName, Description = description };
        _command.Options.Insert(_flags.Count, flag);
        _flags.Add((flag, key));
        return this;
    }

    /// <summary>Its value is never parsed, so a folder may be named 2024 or [old].</summary>
    public SettingFlags AddFolder(string name, OptionSpec key, string description)
    {
        _pathKeys.Add(key.Name);
        return Add(name, key.Name, "DIR", description);
    }

    public SettingFlags AddRecord() =>
        AddFolder("--record", RunKeys.Record, "Add the episodes to a Minari dataset in this folder, new or not.");

    public SettingFlags AddSimulate()
    {
        _command.Add(_simulate);
        return this;
    }

    public SettingFlags AddBackend() =>
        Add("--backend", "agent.backend", "auto|fused|torch", "The learner. Default: auto.");

    public SettingFlags AddStepBudget() =>
        Add("--steps", RunKeys.Steps.Name, "N", "Train until the episode that reaches this many steps.", "--timesteps")
            .Add("--eval-every", RunKeys.EvalEvery.Name, "STEPS", "Test the policy this often, into evaluations.csv.")
            .Add("--patience", RunKeys.Patience.Name, "N", "Stop after this many evaluations without an improvement.");

    public SettingFlags AddStepLimit() =>
        Add("--max-episode-steps", RunKeys.StepLimit.Name, "N", "End each episode by this step, whoever hosts it.");

    public SettingsTable Read(ParseResult parsed)
    {
        var settings = new SettingsTable("the command line")
            .With(Assignments(parsed, _agentOptions, RunKeys.AgentTable))
            .With(Assignments(parsed, _environmentOptions, RunKeys.EnvironmentTable));
        if (parsed.GetValue(_simulate) is { Length: > 0 } robot)
        {
            var option = new SettingsTable(_simulate.Name);
            option.Set(new Setting(SimulatedFiles.RobotOption.Name, Path.GetFullPath(robot), _simulate.Name));
            settings = settings.With(option.Under(RunKeys.EnvironmentTable));
        }

        foreach (var (flag, key) in _flags)
        {
            if (parsed.GetValue(flag) is not { } text)
            {
                continue;
            }

            if (_pathKeys.Contains(key))
            {
                settings.Set(new Setting(key, text, flag.Name));
            }
            else
            {
                settings = settings.With(Assignment(flag, key, text.Trim()));
            }
        }

        return settings;
    }

    private static SettingsTable Assignments(ParseResult parsed, Option<string[]> flag, string table) =>
        parsed.GetValue(flag) is { Length: > 0 } texts
            ? SettingsFile.ParseAssignments(texts, flag.Name).Under(table)
            : new SettingsTable(flag.Name);

    private static SettingsTable Assignment(Option<string> flag, string key, string text)
    {
        if (text.Length == 0)
        {
            throw WflGymException.Invalid(
                $"Expected a value after {flag.Name}, but it is empty. Give one, or leave the flag out."
            );
        }

        return SettingsFile.ParseAssignment($"{key}={text}", flag.Name);
    }
}
