using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Configuration;
using WflGym.Files;
using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Cli.Runs;

/// <summary>The flags and the work that `sweep`, `sweep resume` and `reproduce` share.</summary>
internal sealed class SweepLauncher
{
    private const int MostWorkers = 4096;

    private readonly Option<int?> _workers = new("--workers")
    {
        HelpName = "N",
        Description = "Runs at a time. Default: one for each core, or no limit on Slurm. Hardware gets one.",
    };

    private readonly Option<bool> _changePlace = SettingFlags.ChangePlaceOption();
    private readonly ConnectionOptions _connection = new();
    private readonly SettingFlags _flags;
    private readonly SlurmFlags _slurm;

    public SweepLauncher(Command command)
    {
        _flags = new SettingFlags(command)
            .Add("--seeds", SweepFile.SeedsKey, "N", "How many seeds, in place of the sweep's own.")
            .Add("--episodes", "episodes", "N", "Episodes in each run, in place of the sweep's own.")
            .AddStepBudget()
            .AddStepLimit();
        command.Add(_workers);
        command.Add(_changePlace);
        _slurm = new SlurmFlags(command);
        _connection.AddTo(command, withAgentEndpoint: true);
    }

    public static Option<string> OutOption() =>
        new("--out")
        {
            HelpName = "DIR",
            Description = "The folder of the results (required). Unfinished work in it is resumed.",
        };

    public async Task<int> RunAsync(ParseResult parsed, SettingsTable file, string? path, CancellationToken stop)
    {
        if (path is null)
        {
            throw WflGymException.Invalid($"Expected a folder for the results, but got none. Add --out DIR.");
        }

        int? wishedWorkers = ReadWorkers(parsed);
        bool onSlurm = _slurm.AreChosen(parsed);
        var folder = new SweepFolder(path);
        using var opened = _connection.Open(parsed);
        var sources = opened.ForRuns(parsed.GetValue(_changePlace));
        var plan = await folder.CheckAsync(file, _flags.Read(parsed), sources, stop);
        int? workers = plan.Limit(wishedWorkers);
        using (FolderLock.Take(folder.Path))
        {
            await new SlurmExecutor(folder).RequireIdleAsync();
            folder.Adopt(plan);
            PrintPlan(plan, folder);
            if (!onSlurm)
            {
                int threads = workers ?? Environment.ProcessorCount;
                int failed = await SweepDisplay.RunLocallyAsync(folder, plan.Runs(), sources, threads, stop);
                folder.Report();
                return failed == 0 ? ExitCodes.Success : ExitCodes.Failure;
            }

            if (await SubmitAsync(parsed, folder, plan, workers) && !_slurm.Waits(parsed))
            {
                return ExitCodes.Success;
            }
        }

        await FollowAsync(folder, plan, stop);
        return ExitCodes.Success;
    }

    private static void PrintPlan(SweepPlan plan, SweepFolder folder)
    {
        string size = Invariant($"{plan.Conditions.Count} condition(s) × {plan.Seeds.Count} seed(s)");
        string pace = plan.UsesHardware ? ", one run at a time on hardware" : "";
        Console.WriteLine($"{plan.Name}: {size}{pace}, in {folder.Path}");
    }

    private static async Task FollowAsync(SweepFolder folder, SweepPlan plan, CancellationToken stop)
    {
        int unfinished = await SweepDisplay.FollowAsync(folder, plan.Runs(), stop);
        folder.Report();
        if (unfinished > 0)
        {
            throw WflGymException.Of(
                ErrorReason.Internal,
                $"The job ended with {unfinished} run(s) unfinished.",
                $"Its logs are in '{folder.PathOf("slurm")}'; repeat the command to resume."
            );
        }
    }

    /// <summary>Returns whether there was anything to submit.</summary>
    private async Task<bool> SubmitAsync(ParseResult parsed, SweepFolder folder, SweepPlan plan, int? workers)
    {
        var command = SlurmTask.CommandLine(folder, _connection, parsed, parsed.GetValue(_changePlace));
        var job = await new SlurmExecutor(folder).SubmitAsync(plan, command, workers, _slurm.SbatchArguments(parsed));
        if (job is var (id, tasks))
        {
            string submitted = Invariant($"Submitted job {id} with {tasks} task(s).");
            Console.WriteLine($"{submitted} `wflgym sweep status`, `cancel` and `resume` take its folder.");
        }

        return job is not null;
    }

    private int? ReadWorkers(ParseResult parsed)
    {
        int? workers = parsed.GetValue(_workers);
        if (workers is < 1 or > MostWorkers)
        {
            throw WflGymException.Invalid(
                $"Expected --workers from 1 to {MostWorkers}, but got {workers}. Leave it out for the default."
            );
        }

        return workers;
    }
}
