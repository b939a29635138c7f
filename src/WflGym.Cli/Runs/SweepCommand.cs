using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Configuration;
using WflGym.Experiments.Sweeps;
using WflGym.Protocol;

namespace WflGym.Cli.Runs;

internal sealed class SweepCommand : Command
{
    public SweepCommand()
        : base(
            "sweep",
            "Train every condition of a TOML file with every seed, on all cores or on Slurm. Repeat the command to resume."
        )
    {
        var file = new Argument<string>("FILE.toml")
        {
            Description = "The conditions and seeds.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var folder = SweepLauncher.OutOption();
        Add(file);
        Add(folder);
        var launcher = new SweepLauncher(this);
        SetAction(
            (parsed, cancellationToken) =>
                launcher.RunAsync(
                    parsed,
                    SettingsFile.Read(
                        parsed.GetValue(file)
                            ?? throw WflGymException.Invalid(
                                $"Expected a sweep file, but got none. Try `wflgym sweep FILE.toml --out DIR`."
                            )
                    ),
                    parsed.GetValue(folder),
                    cancellationToken
                )
        );

        var resume = new Command(
            "resume",
            "Go on with the sweep in a folder, without its file. Give the executor and endpoints again."
        );
        var resumer = new SweepLauncher(resume);
        AddOnFolder(resume, (sweep, parsed, cancellationToken) =>
            resumer.RunAsync(parsed, sweep.ReadPlanFile(), sweep.Path, cancellationToken)
        );
        AddOnFolder(
            new("status", "Count a sweep's finished, failed and waiting runs, and its Slurm tasks."),
            (sweep, _, _) => PrintStatusAsync(sweep)
        );
        AddOnFolder(new("cancel", "Cancel a sweep's Slurm job. Its runs save, and can be resumed."), (sweep, _, _) =>
            CancelAsync(sweep)
        );
        Add(new SlurmTask());
    }

    private static async Task<int> PrintStatusAsync(SweepFolder folder)
    {
        var states = folder.ReadPlan().Runs().ToLookup(folder.StateOf);
        var counts = Enum.GetValues<RunState>()
            .Select(state => Invariant($"{states[state].Count()} {state.ToString().ToLowerInvariant()}"));
        Console.WriteLine($"runs: {string.Join(", ", counts)}");
        foreach (var run in states[RunState.Failed])
        {
            Console.WriteLine($"  {run} failed: {folder.ErrorOf(run)}");
        }

        if (new SlurmExecutor(folder) is { WasSubmitted: true } slurm)
        {
            var tasks = (await slurm.ActiveTasksAsync())
                .CountBy(state => state.ToLowerInvariant())
                .Select(state => Invariant($"{state.Value} {state.Key}"));
            Console.WriteLine($"Slurm tasks: {string.Join(", ", tasks.DefaultIfEmpty("none"))}");
        }

        return ExitCodes.Success;
    }

    private static async Task<int> CancelAsync(SweepFolder folder)
    {
        folder.ReadPlanFile();
        int tasks = await new SlurmExecutor(folder).CancelAsync();
        Console.WriteLine(
            tasks > 0
                ? Invariant($"Cancelled {tasks} task(s).")
                : "Slurm has no task of this sweep. A local sweep stops with Ctrl-C."
        );
        return ExitCodes.Success;
    }

    private void AddOnFolder(Command command, Func<SweepFolder, ParseResult, CancellationToken, Task<int>> action)
    {
        var folder = new Argument<string>("DIR") { Description = "The sweep's folder." };
        command.Add(folder);
        command.SetAction(
            (parsed, cancellationToken) => action(new SweepFolder(parsed.GetValue(folder)!), parsed, cancellationToken)
        );
        Add(command);
    }
}
