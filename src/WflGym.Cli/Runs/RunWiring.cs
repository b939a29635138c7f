using WflGym.Agents.Rules;
using WflGym.Cli.Shared;
using WflGym.Experiments.Reports;
using WflGym.Experiments.Runs;
using WflGym.Experiments.Sweeps;

namespace WflGym.Cli.Runs;

/// <summary>Hands the experiments what they need of the agents and environments, which they do not reference.</summary>
internal static class RunWiring
{
    public static RunSources ForRuns(this Sources sources) => new(sources.Environments, sources.Agents);

    /// <summary>Writes a sweep's report, and prints its findings. The contour figures show the agent's own update weight.</summary>
    public static void Report(this SweepFolder folder)
    {
        Console.Write(
            SweepReport.Write(folder, (target, value, beta) =>
                new WeberFechner(beta, Scale: 1).UpdateWeight(target, value)
            )
        );
        Console.WriteLine($"report: {folder.ReportPath}");
    }
}
