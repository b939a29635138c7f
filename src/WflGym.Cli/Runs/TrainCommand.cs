using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Configuration;
using WflGym.Experiments.Reports;
using WflGym.Experiments.Reproduction;
using WflGym.Experiments.Runs;
using WflGym.Experiments.Storage;
using WflGym.Experiments.Sweeps;
using WflGym.Protocol;

namespace WflGym.Cli.Runs;

internal sealed class TrainCommand : Command
{
    private readonly Argument<string> _environment = new("ENV")
    {
        Description =
            "The environment, such as Pendulum-v0. It may instead come from --config, or from the run that is resumed.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<string> _out = new("--out")
    {
        HelpName = "DIR",
        Description = "The run's folder. Default: a new one, runs/ENV-seedN.",
    };
    private readonly Option<string> _config = new("--config")
    {
        HelpName = "FILE.toml",
        Description = "Settings from a file, such as a run's config.toml. Flags win over it.",
    };

    private readonly Option<bool> _resume = new("--resume")
    {
        Description = "Continue the run from its checkpoint, or start it if there is none. --episodes may be raised.",
    };

    private readonly ConnectionOptions _connection = new();
    private readonly SettingFlags _flags;

    public TrainCommand()
        : base("train", "Train an agent, and write its episodes, checkpoint and report to a folder. Ctrl-C saves.")
    {
        Add(_environment);
        Array.ForEach<Option>([_out, _config, _resume], Add);
        _flags = new SettingFlags(this)
            .Add("--episodes", "episodes", "N", "Episodes to train for. Default: 200.")
            .Add("--seed", "seed", "N", "Fixes the networks, the actions and the start states. Default: 0.")
            .Add("--preset", "agent.preset", "tuned|paper", "The agent's defaults. Default: tuned.")
            .Add(
                "--beta-plus",
                "agent.beta_plus",
                "X",
                "β₀ for rewards; inf is plain TD learning. Default: the preset's."
            )
            .Add(
                "--beta-minus",
                "agent.beta_minus",
                "X",
                "β₀ for punishments; inf is plain TD learning. Default: the preset's."
            )
            .AddBackend()
            .Add("--num-envs", "num_envs", "N", "Copies of the environment that play at once. Default: 1.")
            .Add("--agent", "agent_kind", "KIND", "The kind of agent. Default: the first that is offered.");
        _connection.AddTo(this, withAgentEndpoint: true);
        SetAction(RunAsync);
    }

    /// <summary>The latest of runs/ENV-seedN, runs/ENV-seedN-2, … to resume, or else the first that is free.</summary>
    private static (RunFolder, FolderLock) ClaimDefault(RunSettings settings, bool resume)
    {
        string stem = Path.Combine(
            "runs",
            Condition.FolderNameOf(Invariant($"{settings.Environment}-seed{settings.Seed}"))
        );
        var folders = Enumerable
            .Range(1, int.MaxValue)
            .Select(number => new RunFolder(number == 1 ? stem : Invariant($"{stem}-{number}")));
        if (resume && folders.TakeWhile(folder => folder.HoldsRun).LastOrDefault() is { } latest)
        {
            return (latest, FolderLock.Take(latest.Path));
        }

        return folders
            .Where(folder => !folder.HoldsRun)
            .Select(folder => (folder, Claim: FolderLock.TryTake(folder.Path)!))
            .First(pair => pair.Claim is not null);
    }

    private static void PrintSummary(RunFolder folder, RunSummary summary)
    {
        var (settings, rows) = (RunSettings.Read(folder.ReadSettings()), EpisodeTable.Read(folder.EpisodesPath));
        Console.WriteLine(
            Invariant(
                $"Trained on {settings.Environment} for {summary.Episodes} episodes in {ProgressView.Clock(TimeSpan.FromSeconds(summary.Seconds))}."
            )
        );
        Console.WriteLine(
            Invariant(
                $"  last {Math.Min(RunDisplay.Window, rows.Count)} episodes: {RunReport.Describe([.. rows.TakeLast(RunDisplay.Window)])}"
            )
        );
        if (folder.ReadTests() is { Count: > 0 } tests)
        {
            Console.WriteLine(Invariant($"  {tests.Count} test episodes: {RunReport.Describe(tests)}"));
        }

        if (settings.Goal is { } goal)
        {
            Console.WriteLine($"  {RunReport.DescribeGoal(goal, goal.ReachedAt(rows))}");
        }

        Console.WriteLine($"  run folder: {folder.Path}");
        Console.WriteLine($"  report: {folder.ReportPath}");
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var given = _flags.Read(parsed);
        given = parsed.GetValue(_config) is { } file ? SettingsFile.Read(file).With(given) : given;
        var (path, resume) = (parsed.GetValue(_out), parsed.GetValue(_resume));
        if (parsed.GetValue(_environment) is { } id)
        {
            given.Set(new Setting(RunSettings.EnvironmentKey.Name, id, "ENV"));
        }
        else if (
            given.Find(RunSettings.EnvironmentKey.Name) is null
            && !(resume && path is not null && new RunFolder(path).HoldsRun)
        )
        {
            string lack = parsed.GetValue(_config) is { } silent
                ? $"got neither, and {silent} has no key 'environment'"
                : "got neither";
            throw WflGymException.Invalid(
                $"Expected an environment, or --resume with the --out of a run, but {lack}. Try `wflgym train Pendulum-v0`."
            );
        }

        using var sources = _connection.Open(parsed);
        var (folder, claim) = path is null
            ? ClaimDefault(RunSettings.Read(given), resume)
            : (new RunFolder(path), FolderLock.Take(path));
        using (claim)
        {
            if (resume && !folder.HoldsRun)
            {
                Console.Error.WriteLine($"There is no run to resume in '{folder.Path}', so a new one starts.");
            }

            RunDisplay? display = null;
            try
            {
                PrintSummary(
                    folder,
                    await ProgressView.ShowAsync(view =>
                        new Trainer(sources.ForRuns(), display = new RunDisplay(view), TimeProvider.System).RunAsync(
                            folder,
                            given,
                            resume,
                            cancellationToken
                        )
                    )
                );
                return ExitCodes.Success;
            }
            catch when (display is { HasStarted: true })
            {
                if (folder.Checkpoints.ReadIndex() is { AgentFile: not null } saved)
                {
                    Console.Error.WriteLine(
                        Invariant(
                            $"Stopped. The checkpoint in '{folder.Path}' holds {saved.Episode} episodes; repeat the command with --resume to go on."
                        )
                    );
                }

                throw;
            }
        }
    }
}
