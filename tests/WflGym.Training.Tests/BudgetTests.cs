using WflGym.Reports;
using WflGym.Sweeps;

namespace WflGym.Training.Tests;

/// <summary>Budgets in steps, and evaluations during training. The rig's episodes have 20 steps.</summary>
public sealed class BudgetTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Theory]
    [InlineData(100, 1, 5)]
    [InlineData(101, 1, 6)]
    [InlineData(101, 4, 8)]
    [InlineData(4100, 1, 205)]
    public async Task A_run_ends_with_the_round_that_reaches_its_steps(int steps, int copies, int episodes)
    {
        var summary = await _rig.TrainAsync("run", InSteps(steps, $"num_envs={copies}", "agent.updates_per_step=0"));

        Assert.Equal(episodes, summary.Episodes);
        Assert.EndsWith($",{20 * episodes}", File.ReadLines(_rig.Folder("run").EpisodesPath).Last());
    }

    [Fact]
    public async Task Of_two_limits_the_first_holds_and_a_new_budget_replaces_both()
    {
        Assert.Equal(8, (await _rig.TrainAsync("run", Rig.QSettings("steps=1000"))).Episodes);
        Assert.Equal(12, (await _rig.TrainAsync("run", Rig.Flags("steps=240"), resume: true)).Episodes);
        Assert.Equal(14, (await _rig.TrainAsync("run", Rig.Flags("episodes=14"), resume: true)).Episodes);
    }

    [Fact]
    public async Task An_endless_episode_ends_with_the_budget()
    {
        _ = new Counting(_rig, Counting.Endless);

        await _rig.TrainAsync("run", Counting.Settings("steps=70").Without("episodes"));

        Assert.Equal(70, Assert.Single(Rig.Timeless(_rig.Files["run"])).Steps);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Evaluating_changes_nothing_in_training_and_survives_an_interruption(bool overlaps)
    {
        string overlap = $"agent.overlap_steps={overlaps}";
        var evaluated = InSteps(160, overlap, "eval_every=50", "eval_episodes=2");
        await _rig.TrainAsync("plain", InSteps(160, overlap));
        await _rig.TrainAsync("whole", evaluated);

        await _rig.InterruptAsync("broken", "step", 150, evaluated);
        await _rig.TrainAsync("broken", Rig.Flags(), resume: true);

        _rig.AssertSameRun("plain", "whole");
        _rig.AssertSameRun("plain", "broken");
        Assert.Equal(["step", "60", "100", "160"], Evaluations("whole").Select(line => line.Split(',')[0]));
        Assert.Equal(Evaluations("whole"), Evaluations("broken"));

        IEnumerable<string> Evaluations(string run) =>
            File.ReadLines(_rig.Folder(run).EvaluationsPath).Select(line => line[..line.LastIndexOf(',')]);
    }

    [Fact]
    public async Task A_plateau_ends_the_run_for_good()
    {
        var settings = InSteps(1000, "eval_every=40", "eval_episodes=1", "patience=2", "min_improvement=1e6");

        var summary = await _rig.TrainAsync("run", settings);
        int steps = _rig.Count("step");
        await _rig.TrainAsync("run", settings, resume: true);

        Assert.Equal((6, 3), (summary.Episodes, summary.Evaluations!.Count));
        Assert.Equal(steps, _rig.Count("step"));
    }

    [Theory]
    [InlineData("patience=3", "eval_every")]
    [InlineData("eval_episodes=3", "eval_every")]
    [InlineData("min_improvement=3", "patience")]
    public async Task A_setting_that_would_do_nothing_is_refused(string setting, string lacking)
    {
        var error = await Refusal.Of(ErrorReason.InvalidArgument, () => _rig.TrainAsync("run", InSteps(20, setting)));

        Assert.Contains($"Expected {lacking} beside", error.Message);
    }

    [Fact]
    public async Task TensorBoard_gets_the_returns_against_steps()
    {
        await _rig.TrainAsync("run", InSteps(40, "eval_every=40"));

        var events = EventFile.Read(Directory.GetFiles(Path.Combine(_rig.Files["run"], "steps")).Single());
        var returns = events.SelectMany(
            logged => logged.Summary?.Value ?? [],
            (logged, scalar) => (logged.Step, scalar.Tag)
        );
        Assert.Equal(
            [(20, "train/return"), (40, "train/return"), (40, "eval/return")],
            returns.Where(one => one.Tag.EndsWith("return", StringComparison.Ordinal))
        );
    }

    [Fact]
    public async Task A_sweep_in_steps_is_cut_to_its_budget_and_plotted_against_steps()
    {
        string text = Rig.Small.Replace("episodes = 8", "seeds = 2\neval_every = 40\nsteps = 120");
        await _rig.SweepAsync("sweep", text);

        var progress = await _rig.SweepAsync("sweep", text.Replace("120", "70"));

        var conditions = SweepResults.Read(new SweepFolder(_rig.Files["sweep"])).Conditions;
        Assert.Equal(1, progress.Fraction);
        Assert.All(conditions[0].Runs, run => Assert.Equal(80, run.Episodes.TotalSteps()));
        var curve = ReturnCharts.Of(conditions, _ => 0).Series.Single().Curve;
        Assert.Equal([40, 80], curve.Points.Select(point => point.Episode));
    }

    [Fact]
    public async Task Values_out_of_range_are_told_of_once()
    {
        await _rig.TrainAsync("run", Rig.QSettings("agent.learning_rate=0", "agent.output_scale=1000", "seed=1"));

        Assert.Single(_rig.Notices, notice => notice.Contains("left their possible range"));
    }

    private static SettingsTable InSteps(int steps, params string[] assignments) =>
        Rig.QSettings([$"steps={steps}", .. assignments]).Without("episodes");
}
