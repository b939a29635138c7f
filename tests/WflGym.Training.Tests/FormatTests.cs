using WflGym.Agents;
using WflGym.Reports;
using WflGym.Sweeps;

namespace WflGym.Training.Tests;

/// <summary>Each format's samples were written by the tool of that format.</summary>
public sealed class FormatTests : IDisposable
{
    // The file that made both sample sweeps. Their second seed has not been run.
    private const string SampleSweep = """
        environment = "Pendulum-v0"
        episodes = 4
        seeds = 2
        environment_options = { max_episode_steps = 10 }
        agent = { hidden_sizes = [4], batch_size = 4, replay_capacity = 16 }

        """;

    // Processors round differently.
    private const double Tolerance = 1e-3;

    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task The_committed_run_of_format_1_opens_and_resumes()
    {
        string fixture = _rig.CopyFixture("run-format-1", "old");

        await _rig.TrainAsync("old", Rig.Flags("episodes=4"), resume: true);

        var rows = Rig.Timeless(_rig.Files["old"]);
        Assert.Equal(Rig.Timeless(fixture), rows[..3]);
        Assert.Equal(6.53115, rows[3].RewardPlus, Tolerance);
        Assert.Equal(-1.32865, rows[3].RewardMinus, Tolerance);
        Assert.Equal(
            RunSettings.Read(new RunFolder(fixture).ReadSettings()).AgentOptions.Keys.Order(),
            RunSettings.Read(_rig.Folder("old").ReadSettings()).AgentOptions.Keys.Order()
        );
        Assert.Equal("1 to 3 on a simulator; 4 to 4 in process", _rig.Folder("old").ReadPlaces().Describe(4));
    }

    [Fact]
    public async Task The_committed_run_of_format_2_opens_whole_and_resumes()
    {
        _rig.CopyFixture("run-format-2", "run");

        var run = RunRecord.Read(_rig.Folder("run"));
        var best = await _rig.EvaluateAsync(new EvaluationRequest(_rig.Files["run"], 1) { Best = true });
        var summary = await _rig.TrainAsync("run", Rig.Flags("episodes=8"), resume: true);

        Assert.Equal("1 to 4 in process; 5 to 6 on a server of the built-in simulator", run.Places.Describe(6));
        Assert.Equal(3, run.Settings.Parent!.Episode);
        Assert.Equal(Place.Server, run.Tested!.Place);
        Assert.Equal(run.Best!.Episode, best.TrainedEpisodes);
        Assert.Equal([1, 5, 7], summary.Places!.Select(stretch => stretch.FirstEpisode));
    }

    [Fact]
    public async Task A_configuration_of_format_1_starts_the_run_that_it_did()
    {
        string stored = Path.Combine(_rig.CopyFixture("sweep-format-1", "old"), "conditions", "default", "seed-0");

        await _rig.TrainAsync("again", SettingsFile.Read(Path.Combine(stored, "config.toml")));

        AssertRewards([.. Rig.Timeless(stored).Select(row => row.RewardPlus)], _rig.Files["again"]);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_sweep_of_format_1_does_its_remaining_runs_as_it_would_have(bool fromItsOwnPlan)
    {
        _rig.CopyFixture("sweep-format-1", "old");
        var folder = new SweepFolder(_rig.Files["old"]);
        string text = fromItsOwnPlan ? File.ReadAllText(folder.PlanPath) : SampleSweep;

        await _rig.SweepAsync("old", text);
        var again = await _rig.SweepAsync(
            "old",
            SampleSweep + "[[condition]]\nname = 'default'\n[[condition]]\nname = 'b'"
        );

        double[] released = [16.648361, 12.356276, 14.303212, 10.954456];
        AssertRewards(released, folder.PathOf("conditions", "default", "seed-1"));
        AssertRewards(released, folder.PathOf("conditions", "b", "seed-1"));
        Assert.Equal((4, 0), (again.Finished, again.Failed));
    }

    [Fact]
    public async Task The_committed_sweep_of_format_2_is_reported_and_goes_on()
    {
        _rig.CopyFixture("sweep-format-2", "sweep");
        var folder = new SweepFolder(_rig.Files["sweep"]);

        string findings = SweepReport.Write(folder);
        var progress = await _rig.SweepAsync("sweep", SampleSweep);

        Assert.StartsWith("1 of 2 runs are finished", findings, StringComparison.Ordinal);
        Assert.Equal((2, 0), (progress.Finished, progress.Failed));
        var added = folder.FolderOf(folder.ReadPlan().Runs()[1]);
        Assert.Equal(true, RunSettings.Read(added.ReadSettings()).AgentOptions["unit_free"]);
    }

    // Its second seed has not been run. The figures are those of the tool of format 2.
    [Fact]
    public async Task A_wfl_q_sweep_of_format_2_goes_on_with_the_defaults_that_it_began_with()
    {
        _rig.CopyFixture("sweep-format-2-wfl-q", "old");
        var folder = new SweepFolder(_rig.Files["old"]);

        await _rig.SweepAsync("old", File.ReadAllText(folder.PlanPath).Replace("episodes = 3", "episodes = 5"));

        AssertRewards([0.69932, 1.04513, 0.79929, 18.84952, 6.56565], folder.PathOf("conditions", "default", "seed-0"));
        AssertRewards(
            [17.27991, 13.31334, 14.35322, 10.43577, 0.08677],
            folder.PathOf("conditions", "default", "seed-1")
        );
        Assert.Empty(Directory.GetFiles(folder.Path, "episodes-edited*", SearchOption.AllDirectories));
    }

    // Its checkpoint, of format 4, has two critics, multi-step returns and correlated noise.
    [Fact]
    public async Task The_committed_sweep_of_format_3_goes_on_with_its_budget_and_evaluations()
    {
        _rig.CopyFixture("sweep-format-3", "sweep");
        var folder = new SweepFolder(_rig.Files["sweep"]);

        await _rig.SweepAsync("sweep", File.ReadAllText(folder.PlanPath).Replace("steps = 30", "steps = 50"));

        var run = folder.FolderOf(folder.ReadPlan().Runs()[0]);
        AssertRewards([0.60750, 0.98172, 1.33337, 18.85524, 6.86167], run.Path);
        Assert.Equal([20, 40], RunRecord.Read(run).Evaluations.Select(row => row.Step));
    }

    [Fact]
    public async Task A_run_of_format_1_cannot_be_given_the_new_defaults_half_way()
    {
        _rig.CopyFixture("run-format-1", "old");

        var error = await Refusal.Of(ErrorReason.InvalidArgument, () =>
            _rig.TrainAsync("old", Rig.Flags("episodes=4", "agent.unit_free=true"), resume: true)
        );

        Assert.Contains("agent.unit_free = false, not true", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_agent_from_before_an_option_is_not_sent_its_old_value()
    {
        var current = WflAgents.Factory();
        var oldKind = current.Kind with { Options = [.. current.Kind.Options.Where(spec => spec.Name != "unit_free")] };
        _rig.Agents = new AgentCatalog(
            new AgentFactory(oldKind, (request, options) =>
                new CountingAgent(new AgentDescription("wfl", request.ObservationSpace, request.ActionSpace, options))
            )
        );

        await _rig.TrainAsync("run", Rig.Settings("format=1"));

        Assert.Equal(9, (await _rig.TrainAsync("run", Rig.Flags("episodes=9"), resume: true)).Episodes);
    }

    private static void AssertRewards(double[] expected, string folder) =>
        Assert.Equal(expected, Rig.Timeless(folder).Select(row => row.RewardPlus), (one, other) =>
            Math.Abs(one - other) < Tolerance
        );
}
