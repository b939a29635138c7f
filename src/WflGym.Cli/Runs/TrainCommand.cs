using System.CommandLine;
using WflGym.Cli.Gym;
using WflGym.Cli.Shared;
using WflGym.Configuration;
using WflGym.Files;
using WflGym.Reports;
using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Cli.Runs;

internal sealed class TrainCommand : Command
{
    private readonly Argument<string> _environment = new("ENV")
    {
        Description = "Such as Pendulum-v0, gym:CartPole-v1 or gym:./task.py:MyTask. --config or --resume may give it.",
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
        Description = "Continue the run from its checkpoint, or start it if there is none. Its budget may be raised.",
    };

    private readonly Option<bool> _changePlace = SettingFlags.ChangePlaceOption();
    private readonly ConnectionOptions _connection = new();
    private readonly ParentFlags _parent;
    private readonly SettingFlags _flags;

    public TrainCommand()
        : base("train", "Train an agent, and write its episodes, checkpoint and report to a folder. Ctrl-C saves.")
    {
        const string PlainTd = "inf is plain TD learning. Default: inf for a single reward, else the preset's.";
        const string DefaultAlgorithm =
            "Default: wfl on the paper's tasks, and wfl-q on gym:, ROBEL's and your robot's.";
        Add(_environment);
        Array.ForEach<Option>([_out, _config, _resume, _changePlace], Add);
        _parent = new ParentFlags(this);
        _flags = new SettingFlags(this)
            .Add("--episodes", "episodes", "N", "Episodes to train for. Default: 200, unless --steps is given.")
            .AddStepBudget()
            .Add("--seed", "seed", "N", "Fixes the networks, the actions and the start states. Default: 0.")
            .Add("--agent", "agent_kind", "wfl|wfl-q", $"The algorithm. {DefaultAlgorithm}")
            .Add("--preset", "agent.preset", "NAME", "Default hyperparameters: tuned, paper (wfl) or general (wfl-q).")
            .Add("--beta-plus", "agent.beta_plus", "X", $"β₀ for rewards; {PlainTd}")
            .Add("--beta-minus", "agent.beta_minus", "X", $"β₀ for punishments; {PlainTd}")
            .AddBackend()
            .Add("--num-envs", "num_envs", "N", "Sub-environments that step together. Default: 1.")
            .AddStepLimit()
            .AddSimulate()
            .AddRecord()
            .AddFolder("--data", RunKeys.Data, "Have wfl-q learn from a recorded Minari dataset before it acts.");
        _connection.AddTo(this, withAgentEndpoint: true);
        SetAction(RunAsync);
    }

    /// <summary>The latest of runs/ENV-seedN, runs/ENV-seedN-2, … to resume, or else the first that is free.</summary>
    private static (RunFolder, FolderLock) ClaimDefault(RunSettings settings, bool resume)
    {
        string name = Invariant($"{GymId.ShortName(settings.Environment)}-seed{settings.Seed}");
        string stem = Path.Combine("runs", Condition.FolderNameOf(name));
        var folders = Enumerable.Range(1, int.MaxValue).Select(Numbered);
        if (resume && folders.TakeWhile(folder => folder.HoldsRun).LastOrDefault() is { } latest)
        {
            return (latest, FolderLock.Take(latest.Path));
        }

        return folders
            .Where(folder => !folder.HoldsRun)
            .Select(folder => (folder, Claim: FolderLock.TryTake(folder.Path)!))
            .First(pair => pair.Claim is not null);

        RunFolder Numbered(int number) => new(number == 1 ? stem : Invariant($"{stem}-{number}"));
    }

    private static async Task<RunRecord> TrainAsync(
        RunFolder folder,
        SettingsTable given,
        bool resume,
        RunSources sources,
        CancellationToken cancellationToken
    )
    {
        if (resume && !folder.HoldsRun)
        {
            Console.Error.WriteLine($"There is no run to resume in '{folder.Path}', so a new one starts.");
        }

        RunDisplay? started = null;
        LivePage? page = null;
        RunRecord run;
        try
        {
            run = await ProgressView.ShowAsync(async view =>
            {
                using var display = new RunDisplay(view, isTraining: true);
                started = display;
                page = new LivePage(folder, view.Say, TimeProvider.System);
                var launcher = new RunLauncher(sources, new RunObservers(display, page), TimeProvider.System);
                return await launcher.RunAsync(folder, given, resume, cancellationToken);
            });
        }
        catch when (started is { HasStarted: true })
        {
            await page!.StopAsync();
            PrintWhatIsSaved(folder);
            throw;
        }

        if (page is { HasBegun: true })
        {
            await page.FinishAsync(run, await MakeVideoAsync(folder, run, cancellationToken));
        }

        return run;
    }

    private static async Task<Video> MakeVideoAsync(
        RunFolder folder,
        RunRecord run,
        CancellationToken cancellationToken
    )
    {
        using var local = RunWiring.OpenLocal();
        var videoMaker = new VideoMaker(local.ForRuns(mayChangePlace: false), TimeProvider.System);
        return await videoMaker.AfterTrainingAsync(folder, run, cancellationToken);
    }

    private static void PrintWhatIsSaved(RunFolder folder)
    {
        if (folder.Checkpoints.ReadIndex() is not { AgentFile: not null } saved)
        {
            return;
        }

        string held = $"The checkpoint in '{folder.Path}' holds {RunDisplay.Episodes(saved.Episode)}";
        Console.Error.WriteLine($"Stopped. {held}; repeat the command with --resume to go on from there.");
        if (saved.MidEpisode)
        {
            Console.Error.WriteLine(
                Invariant($"The agent had begun episode {saved.Episode + 1}, which will start again, ")
                    + "so the rest will differ from an unbroken run."
            );
        }
    }

    private static void PrintSummary(RunFolder folder, RunRecord run)
    {
        var rows = run.Episodes;
        string time = ProgressView.Clock(TimeSpan.FromSeconds(rows[^1].Seconds));
        EpisodeRow[] last = [.. rows.TakeLast(RunDisplay.Window)];
        string length = RunDisplay.Episodes(rows.Count);
        string steps = run.Settings.Budget.Steps is null ? "" : Invariant($" ({rows.TotalSteps()} steps)");
        Console.WriteLine($"Trained on {run.Settings.Environment} for {length}{steps} in {time}.");
        Console.WriteLine($"  last {RunDisplay.Episodes(last.Length)}: {Phrases.Means(last)}");
        if (run.Tests.Count > 0)
        {
            Console.WriteLine($"  {RunDisplay.Episodes(run.Tests.Count, "test episode")}: {Phrases.Means(run.Tests)}");
        }

        if (run.Best is { } best)
        {
            Console.WriteLine($"  best policy: {Phrases.Best(best)}");
        }

        if (run.Places.Stretches is not [{ Place: Place.InProcess }])
        {
            Console.WriteLine($"  played: {run.Places.Describe(rows.Count)}");
        }

        var incidents = run.Places.Incidents.Plus(run.Tested?.Incidents ?? Incidents.None);
        if (incidents != Incidents.None)
        {
            Console.WriteLine($"  faults: {incidents}");
        }

        if (run.Settings.Goal is { } goal)
        {
            Console.WriteLine($"  {Phrases.Goal(goal, rows)}");
        }

        if (run.Settings.Record is { } dataset)
        {
            Console.WriteLine($"  dataset: {dataset}");
        }

        Console.WriteLine($"  run folder: {folder.Path}");
        Console.WriteLine($"  report: {folder.ReportPath}");
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var given = ReadSettings(parsed);
        bool resume = parsed.GetValue(_resume);
        using var sources = _connection.Open(parsed);
        var (folder, claim) = parsed.GetValue(_out) is { } path
            ? (new RunFolder(path), FolderLock.Take(path))
            : ClaimDefault(RunSettings.Read(given), resume);
        using (claim)
        {
            var runSources = sources.ForRuns(parsed.GetValue(_changePlace));
            PrintSummary(folder, await TrainAsync(folder, given, resume, runSources, cancellationToken));
            return ExitCodes.Success;
        }
    }

    private SettingsTable ReadFile(string path, ParseResult parsed)
    {
        var file = SettingsFile.Read(path);
        if (_connection.AgentEndpoint(parsed) is null)
        {
            var options = Sources.BuiltInAgents.SelectMany(agent => agent.Kind.Options).Select(option => option.Name);
            file.RefuseMisplacedKeys(new() { [""] = RunKeys.All, [RunKeys.AgentTable] = options });
        }

        return file;
    }

    private SettingsTable ReadSettings(ParseResult parsed)
    {
        string? file = parsed.GetValue(_config);
        var flags = _flags.Read(parsed);
        var given = _parent.ApplyTo(file is null ? flags : Budget.Merge(ReadFile(file, parsed), flags), parsed);
        if (parsed.GetValue(_environment) is { } id)
        {
            given.Set(new Setting(RunKeys.Environment.Name, id, "ENV"));
        }

        bool resumesRun = parsed.GetValue(_resume) && parsed.GetValue(_out) is { } path && new RunFolder(path).HoldsRun;
        if (given.Find(RunKeys.Environment.Name) is null && !resumesRun)
        {
            string silent = file is null ? "" : $", and {file} has no key 'environment'";
            throw WflGymException.Invalid(
                $"Expected an environment, or --resume with the --out of a run, but got neither{silent}.",
                $"Try `wflgym train Pendulum-v0`."
            );
        }

        return given;
    }
}
