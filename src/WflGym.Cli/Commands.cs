using System.CommandLine;
using WflGym.Cli.Export;
using WflGym.Cli.Robot;
using WflGym.Cli.Runs;
using WflGym.Cli.Serve;

namespace WflGym.Cli;

internal static class Commands
{
    private static readonly (string Name, Func<Command> Create)[] All =
    [
        ("train", () => new TrainCommand()),
        ("eval", () => new EvalCommand()),
        ("export", () => new ExportCommand()),
        ("serve", () => new ServeCommand()),
        ("list", () => new ListCommand()),
        ("robot", () => new RobotCommand()),
        ("fit", () => new FitCommand()),
        ("emulate", () => new EmulateCommand()),
        ("sweep", () => new SweepCommand()),
        ("reproduce", () => new ReproduceCommand()),
        ("report", () => new ReportCommand()),
        ("check", () => new CheckCommand()),
        ("doctor", () => new DoctorCommand()),
        ("bench", () => new BenchCommand()),
    ];

    /// <summary>Only the command that the words name is built, if they name one, so that it starts sooner.</summary>
    public static RootCommand RootFor(string[] words)
    {
        var root = new RootCommand("Connects reinforcement-learning agents to simulated and real robots.");
        var named = Array.FindAll(All, command => words.Length > 0 && command.Name == words[0]);
        foreach (var (_, create) in named.Length > 0 ? named : All)
        {
            root.Add(create());
        }

        return root;
    }
}
