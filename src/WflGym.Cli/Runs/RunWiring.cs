using WflGym.Agents.Wfl.Rules;
using WflGym.Cli.Gym;
using WflGym.Cli.Shared;
using WflGym.Client;
using WflGym.Configuration;
using WflGym.Environments;
using WflGym.Reports;
using WflGym.Reproduction;
using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Cli.Runs;

/// <summary>Hands the experiments what they need of the agents and environments, which they do not reference.</summary>
internal static class RunWiring
{
    public static RunSources ForRuns(this Sources sources, bool mayChangePlace) =>
        new(sources.Environments, sources.Agents)
        {
            Unlisted = sources.Gym is { } gym ? new GymEnvironments(gym) : null,
            WithoutEndpoint = sources.IsRemote ? new EnvironmentCatalog(BuiltInEnvironments.All) : null,
            MayChangePlace = mayChangePlace,
        };

    /// <summary>This process's own environments and agents, whatever endpoints the command was given.</summary>
    public static Sources OpenLocal() => new(endpoint: null, agentEndpoint: null, new ClientOptions());

    /// <summary>Writes a sweep's report, and prints its findings.</summary>
    public static void Report(this SweepFolder folder)
    {
        Console.Write(SweepReport.Write(folder, StudyOf(folder.ReadPlan())));
        Console.WriteLine($"report: {folder.ReportPath}");
    }

    public static ISweepStudy? StudyOf(SweepPlan plan) => PaperStudy.Of(plan, AgentsUpdateWeight);

    private static double AgentsUpdateWeight(double target, double value, double beta) =>
        new WeberFechner(beta, Scale: 1).UpdateWeight(target, value);

    private sealed class GymEnvironments(GymSource source) : IUnlistedEnvironments
    {
        public SettingsTable VideoOptions => SettingsFile.ParseAssignment("render_mode=rgb_array", "--video");

        public bool Covers(string id) => GymId.IsGym(id);

        public Task<EnvironmentDescription> DescribeAsync(
            string id,
            IReadOnlyDictionary<string, object?> options,
            CancellationToken cancellationToken
        ) => source.DescribeAsync(id, options, cancellationToken);
    }
}
