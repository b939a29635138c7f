using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Experiments.Reports;
using WflGym.Experiments.Storage;
using WflGym.Experiments.Sweeps;

namespace WflGym.Cli.Runs;

internal sealed class ReportCommand : Command
{
    private readonly Argument<string> _folder = new("DIR")
    {
        Description = "The folder of a sweep or a run. It may be unfinished, or in progress.",
    };

    public ReportCommand()
        : base(
            "report",
            "Write report.html for a sweep or a run, with its figures as SVG and its tables as CSV in report/."
        )
    {
        Add(_folder);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        string path = parsed.GetValue(_folder)!;
        var run = new RunFolder(path);
        var sweep = new SweepFolder(path);
        if (run.HoldsRun)
        {
            RunReport.Write(run).Export(Path.Combine(path, "report"));
            Console.WriteLine($"report: {run.ReportPath}");
        }
        else if (sweep.HoldsSweep)
        {
            sweep.Report();
        }
        else
        {
            throw WflGymException.Of(
                ErrorReason.NotFound,
                $"Expected a sweep or a run in '{path}', but it has neither sweep.toml nor config.toml.",
                $"Give the folder that --out named."
            );
        }

        return ExitCodes.Success;
    }
}
