using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace WflGym.Sweeps.Tests;

/// <summary>A private one-node cluster of Slurm's real daemons, on loopback.</summary>
internal sealed class SlurmCluster : IDisposable
{
    private readonly TemporaryFolder _files = new();
    private readonly List<Process> _daemons = [];

    /// <summary>The submitter's environment variables.</summary>
    public Dictionary<string, string> Variables { get; } = [];

    /// <summary>The folder that jobs are submitted from.</summary>
    public string WorkingFolder => _files.Path;

    private string Configuration => _files["slurm.conf"];

    public async Task StartAsync()
    {
        Directory.CreateDirectory(_files["state"]);
        Directory.CreateDirectory(_files["spool"]);
        using (var controller = new TcpListener(IPAddress.Loopback, 0))
        using (var node = new TcpListener(IPAddress.Loopback, 0))
        {
            controller.Start();
            node.Start();
            File.WriteAllText(
                Configuration,
                Invariant(
                    $"""
                    ClusterName=test
                    SlurmctldHost=localhost(127.0.0.1)
                    SlurmctldPort={((IPEndPoint)controller.LocalEndpoint).Port}
                    SlurmdPort={((IPEndPoint)node.LocalEndpoint).Port}
                    CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
                    SlurmUser={Environment.UserName}
                    SlurmdUser={Environment.UserName}
                    AuthType=auth/none
                    CredType=cred/none
                    ProctrackType=proctrack/linuxproc
                    TaskPlugin=task/none
                    MpiDefault=none
                    MailProg=/bin/true
                    SelectType=select/cons_tres
                    SelectTypeParameters=CR_CPU
                    SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
                    SlurmdParameters=config_overrides
                    MessageTimeout=60
                    ReturnToService=2
                    StateSaveLocation={_files["state"]}
                    SlurmdSpoolDir={_files["spool"]}
                    SlurmctldPidFile={_files["slurmctld.pid"]}
                    SlurmdPidFile={_files["slurmd.pid"]}
                    SlurmctldLogFile={_files["slurmctld.log"]}
                    SlurmdLogFile={_files["slurmd.log"]}
                    NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
                    PartitionName=closed Nodes=localhost State=DOWN Default=YES
                    PartitionName=open Nodes=localhost State=UP

                    """
                )
            );
        }

        StartDaemon("slurmctld");
        StartDaemon("slurmd");
        await UntilAsync(IsReadyAsync);
    }

    public Task<string> RunAsync(string program, params string[] arguments) =>
        Tool.RunAsync(program, arguments, slurmConfiguration: Configuration);

    public async Task<(int ExitCode, string Text)> WflGymAsync(params string[] arguments)
    {
        var variables = new Dictionary<string, string>(Variables) { ["SLURM_CONF"] = Configuration };
        using var process = new CliProcess(arguments, variables, WorkingFolder);
        return (await process.WaitForExitAsync(), process.Output + process.Error);
    }

    /// <summary>Kills a task's process outright, as a lack of memory would. scancel asks it to end first.</summary>
    public async Task KillAsync(string task)
    {
        string job = (await RunAsync("squeue", "--noheader", "--format=%A", $"--jobs={task}")).Trim();
        string listing = await RunAsync("env", "SLURMD_NODENAME=localhost", "scontrol", "listpids", job);
        var ids = listing
            .Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Skip(1)
            .Select(line => int.Parse(line.Split(' ')[0], CultureInfo.InvariantCulture));
        using var launcher = ids.Select(Process.GetProcessById).First(process => process.ProcessName == "wflgym");
        launcher.Kill();
    }

    public Task UntilIdleAsync() => UntilAsync(async () => (await RunAsync("squeue", "--noheader")).Length == 0);

    public void Dispose()
    {
        if (_daemons is [{ HasExited: false }, ..])
        {
            // Tasks outlive their daemon, so a failed test would otherwise leave them training.
            Tool.TryAsync("scancel", ["--full", "--signal=KILL", "--partition=open"], slurmConfiguration: Configuration)
                .GetAwaiter()
                .GetResult();
        }

        foreach (var daemon in _daemons)
        {
            daemon.Kill(entireProcessTree: true);
            daemon.WaitForExit(BoundedWait.Limit);
            daemon.Dispose();
        }

        _files.Dispose();
    }

    private static async Task UntilAsync(Func<Task<bool>> condition)
    {
        var watch = Stopwatch.StartNew();
        while (!await condition())
        {
            Assert.True(watch.Elapsed < BoundedWait.Limit, "Slurm did not get there in time.");
            await Task.Delay(200);
        }
    }

    private async Task<bool> IsReadyAsync()
    {
        if (_daemons.Exists(daemon => daemon.HasExited))
        {
            Assert.Fail(string.Concat(Directory.GetFiles(_files.Path, "*.out").Select(File.ReadAllText)));
        }

        var (_, state) = await Tool.TryAsync("sinfo", ["--noheader", "--format=%T"], slurmConfiguration: Configuration);
        return state.Trim() == "idle";
    }

    // A daemon listens on the address of the host's name, so it gets a namespace in which that name is localhost.
    private void StartDaemon(string name)
    {
        string[] privileges = Environment.IsPrivilegedProcess ? [] : ["--map-current-user", "--keep-caps"];
        var start = new ProcessStartInfo(
            "unshare",
            [
                "--uts",
                .. privileges,
                "sh",
                "-c",
                "exec >\"$1\" 2>&1; hostname localhost && exec \"/usr/sbin/$0\" -D",
                name,
                _files[$"{name}.out"],
            ]
        );
        start.Environment["SLURM_CONF"] = Configuration;
        _daemons.Add(Process.Start(start)!);
    }
}
