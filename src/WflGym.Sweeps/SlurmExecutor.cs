using System.Text.Json;
using System.Text.Json.Serialization;
using WflGym.Files;
using WflGym.Training;

namespace WflGym.Sweeps;

/// <summary>
/// slurm/job.json: the latest submission. Task t of n does every n-th of <paramref name="Runs"/>, which are indices
/// into the plan.
/// </summary>
internal sealed record SlurmJob(int Format, string Name, int Tasks, IReadOnlyList<int> Runs);

[JsonSerializable(typeof(SlurmJob))]
internal sealed partial class SlurmJson : JsonSerializerContext;

/// <summary>
/// Carries out a sweep as a Slurm job array, on a file system that the nodes share. Each task is a
/// <see cref="LocalExecutor"/> with one worker.
/// </summary>
internal sealed class SlurmExecutor(SweepFolder folder)
{
    // Slurm's default MaxArraySize is 1,001.
    private const int MostTasks = 1000;

    private static SlurmJson Json { get; } = new(new JsonSerializerOptions(StoredJson.Default.Options));

    public bool WasSubmitted => File.Exists(JobPath);

    private string JobPath => folder.PathOf("slurm", "job.json");

    /// <summary>Such as PENDING and RUNNING. Slurm is not asked about a sweep that was never submitted.</summary>
    public async Task<string[]> ActiveTasksAsync() =>
        ReadJob() is { } job ? await SlurmCommands.StatesAsync(job.Name) : [];

    /// <summary>Refuses to go on while tasks may be reading the plan.</summary>
    public async Task RequireIdleAsync()
    {
        try
        {
            if (await ActiveTasksAsync() is { Length: > 0 } tasks)
            {
                throw WflGymException.Of(
                    ErrorReason.Busy,
                    $"Slurm still has {tasks.Length} task(s) of the sweep in '{folder.Path}'.",
                    $"Wait for them, or run `wflgym sweep cancel` on it."
                );
            }
        }
        catch (WflGymException missing) when (missing.Reason == ErrorReason.MissingDependency)
        {
            // The folder has been copied off its cluster.
        }
    }

    /// <summary>Submits the unfinished runs. Returns the job's id and size, or null if there are none.</summary>
    /// <param name="plan">The plan that the folder has adopted.</param>
    /// <param name="taskCommand">A command line that does one task, once the task's number is appended.</param>
    /// <param name="mostAtOnce">A limit on running tasks.</param>
    /// <param name="sbatchArguments">Such as a partition. They may change all but the job's name and its array.</param>
    public async Task<(string Id, int Tasks)?> SubmitAsync(
        SweepPlan plan,
        IEnumerable<string> taskCommand,
        int? mostAtOnce,
        IEnumerable<string> sbatchArguments
    )
    {
        var unfinished = plan.Runs().Index().Where(run => folder.StateOf(run.Item) != RunState.Finished);
        int[] pending = [.. unfinished.Select(run => run.Index)];
        if (pending.Length == 0)
        {
            return null;
        }

        string files = Directory.CreateDirectory(folder.PathOf("slurm")).FullName;
        string name = $"wflgym-{Guid.NewGuid().ToString("N")[..12]}";
        var job = new SlurmJob(StoredFormat.Version, name, Math.Min(pending.Length, MostTasks), pending);
        StoredFormat.WriteJson(JobPath, job, Json);

        // With exec, Slurm's SIGTERM at a time limit or a cancel reaches the trainer, which saves.
        string script = Path.Combine(files, "task.sh");
        string command = string.Join(' ', taskCommand.Select(Quote));
        AtomicFile.Write(script, $"#!/bin/sh\nexec {command} \"$SLURM_ARRAY_TASK_ID\"\n");

        string throttle = mostAtOnce is null ? "" : Invariant($"%{mostAtOnce}");
        string id = await SlurmCommands.SubmitAsync([
            "--cpus-per-task=1",
            $"--output={files.Replace("%", "%%", StringComparison.Ordinal)}/%A_%a.log",
            .. sbatchArguments,
            $"--job-name={job.Name}",
            Invariant($"--array=0-{job.Tasks - 1}{throttle}"),
            script,
        ]);
        return (id, job.Tasks);
    }

    public IReadOnlyList<SweepRun> RunsOf(int task)
    {
        var job = ReadJob();
        var runs = folder.ReadPlan().Runs();
        if (job is null || task < 0 || task >= job.Tasks || job.Runs.Any(index => index < 0 || index >= runs.Count))
        {
            throw WflGymException.Invalid(
                $"Expected a task of the latest job in '{folder.Path}', but it has no task {task}.",
                $"Submit with `wflgym sweep --executor slurm`."
            );
        }

        return [.. job.Runs.Where((_, position) => position % job.Tasks == task).Select(index => runs[index])];
    }

    /// <summary>Returns how many tasks there were to cancel.</summary>
    public async Task<int> CancelAsync()
    {
        int tasks = (await ActiveTasksAsync()).Length;
        if (tasks > 0)
        {
            await SlurmCommands.CancelAsync(ReadJob()!.Name);
        }

        return tasks;
    }

    private static string Quote(string word) => $"'{word.Replace("'", "'\\''", StringComparison.Ordinal)}'";

    private SlurmJob? ReadJob() => StoredFormat.ReadJson<SlurmJob>(JobPath, Json);
}
