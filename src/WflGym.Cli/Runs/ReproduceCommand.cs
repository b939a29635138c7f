using System.CommandLine;
using WflGym.Configuration;
using WflGym.Reproduction;

namespace WflGym.Cli.Runs;

internal sealed class ReproduceCommand : Command
{
    private readonly Argument<string> _name = new("EXPERIMENT")
    {
        Description =
            "The toy problem, the same under other readings of the learner, the claw in simulation, "
            + "or the real-robot protocol at any endpoint. "
            + "With -lab, the simulated claw has the paper's authors' physics in place of ROBEL's.",
    };

    private readonly Option<string> _out = SweepLauncher.OutOption();
    private readonly SweepLauncher _launcher;

    public ReproduceCommand()
        : base("reproduce", "Run one of the paper's experiments, and judge its claims. Repeat the command to resume.")
    {
        _name.AcceptOnlyFromAmong([.. PaperExperiment.Names]);
        Add(_name);
        Add(_out);
        _launcher = new SweepLauncher(this);
        SetAction(RunAsync);
    }

    private Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var experiment = PaperExperiment.Find(parsed.GetValue(_name))!;
        var file = SettingsFile.Parse(experiment.SweepText, $"{experiment.Name}.toml");
        return _launcher.RunAsync(parsed, file, parsed.GetValue(_out), cancellationToken);
    }
}
