using System.CommandLine;
using WflGym.Configuration;
using WflGym.Experiments.Reproduction;

namespace WflGym.Cli.Runs;

internal sealed class ReproduceCommand : Command
{
    public ReproduceCommand()
        : base(
            "reproduce",
            "Run one of the paper's experiments with its own seed counts, and judge its claims. Repeat the command to resume."
        )
    {
        var name = new Argument<string>("EXPERIMENT")
        {
            Description = "The toy problem, the claw in simulation, or the real-robot protocol at any endpoint.",
        };
        name.AcceptOnlyFromAmong([.. PaperExperiment.Names]);
        var folder = SweepLauncher.OutOption();
        Add(name);
        Add(folder);
        var launcher = new SweepLauncher(this);
        SetAction(
            (parsed, cancellationToken) =>
            {
                var experiment = PaperExperiment.Find(parsed.GetValue(name))!;
                return launcher.RunAsync(
                    parsed,
                    SettingsFile.Parse(experiment.SweepText, $"{experiment.Name}.toml"),
                    parsed.GetValue(folder),
                    cancellationToken
                );
            }
        );
    }
}
