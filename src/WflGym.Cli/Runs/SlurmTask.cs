using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Files;
using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Cli.Runs;

/// <summary>`wflgym sweep task`, which each member of a Slurm job array runs.</summary>
internal sealed class SlurmTask : Command
{
    private readonly Argument<string> _folder = new("DIR");
    private readonly Argument<int> _task = new("TASK");
    private readonly Option<bool> _changePlace = SettingFlags.ChangePlaceOption();
    private readonly ConnectionOptions _connection = new();

    public SlurmTask()
        : base("task", "Do one task of a sweep's Slurm job.")
    {
        Hidden = true;
        Add(_folder);
        Add(_task);
        Add(_changePlace);
        _connection.AddTo(this, withAgentEndpoint: true);
        SetAction(RunAsync);
    }

    /// <summary>This command with the submitter's endpoints. A token goes by the environment, not a file.</summary>
    public static IEnumerable<string> CommandLine(
        SweepFolder folder,
        ConnectionOptions connection,
        ParseResult parsed,
        bool mayChangePlace
    )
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
        var given = flags.Where(flag => flag.Value is not null).Select(flag => $"{flag.Name}={flag.Value}");
        if (mayChangePlace)
        {
            given = given.Append(SettingFlags.ChangePlaceOption().Name);
        }

        return [.. ThisProgram(), "sweep", "task", .. given, Path.GetFullPath(folder.Path)];
    }

    private static string[] ThisProgram() =>
        Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
            ? [Environment.ProcessPath!, typeof(SlurmTask).Assembly.Location]
            : [Environment.ProcessPath!];

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var folder = new SweepFolder(parsed.GetValue(_folder)!);
        var runs = new SlurmExecutor(folder).RunsOf(parsed.GetValue(_task));
        using var opened = _connection.Open(parsed);
        var sources = opened.ForRuns(parsed.GetValue(_changePlace));
        int failed = await SweepDisplay.RunLocallyAsync(folder, runs, sources, workers: 1, cancellationToken);

        // The last task to finish writes the report. Late runs are the likeliest to be unfinished.
        var states = folder.ReadPlan().Runs().Reverse().Select(folder.StateOf);
        if (states.All(state => state is RunState.Finished or RunState.Failed))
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
