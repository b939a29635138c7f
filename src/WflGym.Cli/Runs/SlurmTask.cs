using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Experiments.Storage;
using WflGym.Experiments.Sweeps;

namespace WflGym.Cli.Runs;

/// <summary>`wflgym sweep task`, which each member of a Slurm job array runs.</summary>
internal sealed class SlurmTask : Command
{
    private readonly Argument<string> _folder = new("DIR");
    private readonly Argument<int> _task = new("TASK");
    private readonly ConnectionOptions _connection = new();

    public SlurmTask()
        : base("task", "Do one task of a sweep's Slurm job.")
    {
        Hidden = true;
        Add(_folder);
        Add(_task);
        _connection.AddTo(this, withAgentEndpoint: true);
        SetAction(RunAsync);
    }

    /// <summary>This command with the submitter's endpoints. A token reaches the tasks in their environment, and is never written down.</summary>
    public static IEnumerable<string> CommandLine(SweepFolder folder, ConnectionOptions connection, ParseResult parsed)
    {
        var tls = connection.ClientOptions(parsed);
        (string Name, string? Value)[] flags =
        [
            ("--endpoint", connection.Endpoint(parsed)),
            ("--agent-endpoint", connection.AgentEndpoint(parsed)),
            ("--tls-ca", tls.AuthorityPath),
            ("--tls-cert", tls.CertificatePath),
            ("--tls-key", tls.KeyPath),
        ];
        return
        [
            .. ThisProgram(),
            "sweep",
            "task",
            .. flags.Where(flag => flag.Value is not null).Select(flag => $"{flag.Name}={flag.Value}"),
            Path.GetFullPath(folder.Path),
        ];
    }

    private static string[] ThisProgram() =>
        Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
            ? [Environment.ProcessPath!, typeof(SlurmTask).Assembly.Location]
            : [Environment.ProcessPath!];

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var folder = new SweepFolder(parsed.GetValue(_folder)!);
        using var sources = _connection.Open(parsed);
        int failed = await SweepLauncher.RunLocallyAsync(
            folder,
            new SlurmExecutor(folder).RunsOf(parsed.GetValue(_task)),
            sources.ForRuns(),
            1,
            cancellationToken
        );

        // The last task to finish writes the report.
        if (folder.ReadPlan().Runs().Reverse().All(run => folder.StateOf(run) is RunState.Finished or RunState.Failed))
        {
            using var claim = FolderLock.TryTake(folder.Path);
            if (claim is not null)
            {
                folder.Report();
            }
        }

        return failed == 0 ? ExitCodes.Success : ExitCodes.Failure;
    }
}
