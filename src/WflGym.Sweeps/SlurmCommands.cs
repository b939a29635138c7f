using System.ComponentModel;
using System.Diagnostics;

namespace WflGym.Sweeps;

/// <summary>Slurm's client programs. Arguments go to them as they are, through no shell.</summary>
internal static class SlurmCommands
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    /// <summary>Submits a script, and returns the job's id.</summary>
    public static async Task<string> SubmitAsync(IEnumerable<string> arguments)
    {
        string jobAndCluster = await RunAsync("sbatch", ["--parsable", .. arguments]);
        return jobAndCluster.Trim().Split(';')[0];
    }

    /// <summary>
    /// The state of each task that is queued or running under a job name. Unlike an id, a name is known before
    /// submitting and is never reused.
    /// </summary>
    public static async Task<string[]> StatesAsync(string jobName)
    {
        string[] arguments = ["--noheader", "--array", "--all", "--format=%T", $"--name={jobName}"];
        string states = await RunAsync("squeue", arguments);
        return states.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
    }

    public static Task CancelAsync(string jobName) => RunAsync("scancel", [$"--name={jobName}"]);

    // A user's own filters would hide the job, and it would be taken for finished.
    private static bool IsFilter(string variable) =>
        variable.StartsWith("SQUEUE_", StringComparison.Ordinal)
        || variable.StartsWith("SCANCEL_", StringComparison.Ordinal);

    private static async Task<string> RunAsync(string program, string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (string filter in start.Environment.Keys.Where(IsFilter).ToList())
        {
            start.Environment.Remove(filter);
        }

        using var process = new Process { StartInfo = start };
        try
        {
            process.Start();
            var output = process.StandardOutput.ReadToEndAsync();
            var error = process.StandardError.ReadToEndAsync();
            await process.WaitForExitAsync().WaitAsync(Patience);
            if (process.ExitCode != 0)
            {
                throw new WflGymException(ErrorReason.Unavailable, $"Slurm's {program} failed: {(await error).Trim()}");
            }

            return await output;
        }
        catch (Win32Exception missing)
        {
            throw new WflGymException(
                ErrorReason.MissingDependency,
                $"Expected Slurm's {program} on PATH, but it cannot be run. Use a login node, or --executor local.",
                missing
            );
        }
        catch (TimeoutException silence)
        {
            process.Kill();
            throw new WflGymException(
                ErrorReason.Unavailable,
                $"Slurm's {program} gave no answer in two minutes. Check the controller with `scontrol ping`.",
                silence
            );
        }
    }
}
