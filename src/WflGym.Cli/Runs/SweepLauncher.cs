using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Configuration;
using WflGym.Experiments.Runs;
using WflGym.Experiments.Storage;
using WflGym.Experiments.Sweeps;
using WflGym.Protocol;

namespace WflGym.Cli.Runs;

/// <summary>The flags and the work that `sweep`, `sweep resume` and `reproduce` share.</summary>
internal sealed class SweepLauncher
{
    private readonly Option<string> _executor = new("--executor")
    {
        Description = "Where the runs take place. Default: local.",
    };
    private readonly Option<int?> _workers = new("--workers")
    {
        HelpName = "N",
        Description = "Runs at a time. Default: one for each core, or no limit on Slurm. Hardware gets one.",
    };

    private readonly Option<bool> _wait = new("--wait")
    {
        Description = "Slurm: follow the job to its end, instead of returning once it is submitted.",
    };
    private readonly Option<string[]> _sbatch = new("--sbatch")
    {
        HelpName = "ARG",
        Description = "Slurm: any other argument for sbatch, as in --sbatch=--mem=1G; repeatable.",
    };

    private readonly Option<string>[] _passedOn =
    [
        new("--partition") { HelpName = "NAME", Description = "Slurm: the partition." },
        new("--time") { HelpName = "LIMIT", Description = "Slurm: the time limit of each task, such as 2:00:00." },
        new("--account") { HelpName = "NAME", Description = "Slurm: the account." },
    ];

    private readonly ConnectionOptions _connection = new();
    private readonly SettingFlags _flags;

    public SweepLauncher(Command command)
    {
        _flags = new SettingFlags(command)
            .Add("--seeds", SweepFile.SeedsKey, "N", "How many seeds, in place of the sweep's own.")
            .Add("--episodes", "episodes", "N", "Episodes in each run, in place of the sweep's own.");
        _executor.AcceptOnlyFromAmong("local", "slurm");
        Array.ForEach<Option>([_workers, _executor, .. _passedOn, _sbatch, _wait], command.Add);
        _connection.AddTo(command, withAgentEndpoint: true);
    }

    public static Option<string> OutOption() =>
        new("--out")
        {
            HelpName = "DIR",
            Description = "The folder of the results (required). Unfinished work in it is resumed.",
        };

    /// <summary>Does runs in this process, and returns how many failed.</summary>
    public static Task<int> RunLocallyAsync(
        SweepFolder folder,
        IReadOnlyList<SweepRun> runs,
        RunSources sources,
        int workers,
        CancellationToken stop
    ) =>
        ProgressView.ShowAsync(async view =>
        {
            var progress = new SweepProgress(TimeProvider.System, view.Say);
            var work = new LocalExecutor(folder, sources, progress, TimeProvider.System).RunAsync(runs, workers, stop);
            while (await Task.WhenAny(work, Task.Delay(500, CancellationToken.None)) != work)
            {
                string failed = progress.Failed > 0 ? Invariant($", {progress.Failed} failed") : "";
                view.Update(
                    progress.Fraction,
                    Invariant($"{progress.Fraction * 100:0} %  {progress.Finished}/{progress.Runs} runs{failed}"),
                    progress.Remaining
                );
            }

            if (work.IsCanceled)
            {
                view.Say(
                    Invariant(
                        $"Stopped with {progress.Finished} of {progress.Runs} runs finished. Repeat the command to go on."
                    )
                );
            }

            await work;
            return progress.Failed;
        });

    public async Task<int> RunAsync(ParseResult parsed, SettingsTable file, string? path, CancellationToken stop)
    {
        var folder = new SweepFolder(
            path ?? throw WflGymException.Invalid($"Expected a folder for the results, but got none. Add --out DIR.")
        );
        bool onSlurm = parsed.GetValue(_executor) == "slurm";
        CheckFlags(parsed, onSlurm);
        using var sources = _connection.Open(parsed);
        var plan = await SweepFile.CheckAsync(file, _flags.Read(parsed), sources.ForRuns(), stop);
        int? workers = plan.Limit(parsed.GetValue(_workers));
        var slurm = new SlurmExecutor(folder);
        using (FolderLock.Take(folder.Path))
        {
            await slurm.RequireIdleAsync();
            folder.Adopt(plan);
            string pace = plan.UsesHardware ? ", one run at a time on hardware" : "";
            Console.WriteLine(
                Invariant(
                    $"{plan.Name}: {plan.Conditions.Count} condition(s) × {plan.Seeds.Count} seed(s){pace}, in {folder.Path}"
                )
            );
            if (!onSlurm)
            {
                int failed = await RunLocallyAsync(
                    folder,
                    plan.Runs(),
                    sources.ForRuns(),
                    workers ?? Environment.ProcessorCount,
                    stop
                );
                folder.Report();
                return failed == 0 ? ExitCodes.Success : ExitCodes.Failure;
            }

            string[] sbatch =
            [
                .. _passedOn
                    .Where(flag => parsed.GetValue(flag) is not null)
                    .Select(flag => $"{flag.Name}={parsed.GetValue(flag)}"),
                .. parsed.GetValue(_sbatch) ?? [],
            ];
            if (
                await slurm.SubmitAsync(plan, SlurmTask.CommandLine(folder, _connection, parsed), workers, sbatch)
                is var (id, tasks)
            )
            {
                Console.WriteLine(
                    Invariant(
                        $"Submitted job {id} with {tasks} task(s). `wflgym sweep status`, `cancel` and `resume` take its folder."
                    )
                );
                if (!parsed.GetValue(_wait))
                {
                    return ExitCodes.Success;
                }
            }
        }

        return await FollowAsync(folder, plan.Runs(), slurm, stop);
    }

    private static async Task<int> FollowAsync(
        SweepFolder folder,
        IReadOnlyList<SweepRun> runs,
        SlurmExecutor slurm,
        CancellationToken stop
    )
    {
        int unfinished = await ProgressView.ShowAsync(async view =>
        {
            // Polling slows down, to spare a shared controller.
            for (double pause = 0.5; ; pause = Math.Min(30, pause * 1.1))
            {
                int active = (await slurm.ActiveTasksAsync()).Length;
                int finished = runs.Count(run => folder.StateOf(run) == RunState.Finished);
                if (active == 0)
                {
                    return runs.Count - finished;
                }

                view.Update(
                    (double)finished / runs.Count,
                    Invariant($"{finished}/{runs.Count} runs, {active} task(s) queued or running"),
                    null
                );
                await Task.Delay(TimeSpan.FromSeconds(pause), stop);
            }
        });
        folder.Report();
        return unfinished == 0
            ? ExitCodes.Success
            : throw new WflGymException(
                ErrorReason.Internal,
                Invariant(
                    $"The job ended with {unfinished} run(s) unfinished. Its logs are in '{folder.PathOf("slurm")}'; repeat the command to resume."
                )
            );
    }

    private void CheckFlags(ParseResult parsed, bool onSlurm)
    {
        if (parsed.GetValue(_workers) is < 1 or > 4096)
        {
            throw WflGymException.Invalid(
                $"Expected --workers from 1 to 4096, but got {parsed.GetValue(_workers)}. Leave it out for the default."
            );
        }

        if (
            !onSlurm
            && Array.Find<Option>([.. _passedOn, _sbatch, _wait], flag => parsed.GetResult(flag) is { Implicit: false })
                is { } stray
        )
        {
            throw WflGymException.Invalid(
                $"{stray.Name} is for Slurm, but the executor is local. Add --executor slurm."
            );
        }
    }
}
