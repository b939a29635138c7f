using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Configuration;
using WflGym.Reproduction;
using WflGym.Sweeps;

namespace WflGym.Cli.Runs;

internal sealed class SweepCommand : Command
{
    private readonly Argument<string> _file = new("FILE.toml")
    {
        Description = "The conditions and seeds.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<string> _out = SweepLauncher.OutOption();
    private readonly SweepLauncher _launcher;

    public SweepCommand()
        : base("sweep", "Train every condition of a file with every seed, here or on Slurm. Repeat it to resume.")
    {
        Add(_file);
        Add(_out);
        _launcher = new SweepLauncher(this);
        SetAction(RunAsync);

        var resume = new Command("resume", "Go on with the sweep in a folder. Give the executor and endpoints again.");
        var resumer = new SweepLauncher(resume);
        AddOnFolder(resume, (sweep, parsed, stop) => resumer.RunAsync(parsed, sweep.ReadPlanFile(), sweep.Path, stop));

        var status = new Command("status", "Count a sweep's finished, failed and waiting runs, and its Slurm tasks.");
        AddOnFolder(status, (sweep, _, _) => PrintStatusAsync(sweep));

        var cancel = new Command("cancel", "Cancel a sweep's Slurm job. Its runs save, and can be resumed.");
        AddOnFolder(cancel, (sweep, _, _) => CancelAsync(sweep));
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
            string[] active = await slurm.ActiveTasksAsync();
            var tasks = active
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

    private Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        if (parsed.GetValue(_file) is not { } path)
        {
            throw WflGymException.Invalid(
                $"Expected a sweep file, but got none. Try `wflgym sweep FILE.toml --out DIR`."
            );
        }

        var file = SettingsFile.Read(path);
        PaperStudy.RequireKnown(file);
        return _launcher.RunAsync(parsed, file, parsed.GetValue(_out), cancellationToken);
    }

    private void AddOnFolder(Command command, Func<SweepFolder, ParseResult, CancellationToken, Task<int>> action)
    {
        var folder = new Argument<string>("DIR") { Description = "The sweep's folder." };
        command.Add(folder);
        command.SetAction((parsed, stop) => action(new SweepFolder(parsed.GetValue(folder)!), parsed, stop));
        Add(command);
    }
}
