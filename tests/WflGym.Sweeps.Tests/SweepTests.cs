using WflGym.Reports;
using WflGym.Training;

namespace WflGym.Sweeps.Tests;

public sealed class SweepTests : IDisposable
{
    private const string Grid = Rig.Small + "seeds = 3\n[grid]\nagent.beta_plus = [inf, 0.1]\n";

    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    internal static List<List<EpisodeRow>> EpisodesOf(string path)
    {
        var folder = new SweepFolder(path);
        return [.. folder.ReadPlan().Runs().Select(run => Rig.Timeless(folder.FolderOf(run).Path))];
    }

    [Fact]
    public async Task Conditions_cross_the_grid_and_runs_go_seed_by_seed()
    {
        var file = SettingsFile.Parse(
            """
            environment = "pendulum-v0"
            seeds = 2
            first_seed = 10
            agent = { gamma = 0.9, preset = "paper" }
            grid.agent.hidden_sizes = [[4], [4, 4]]
            [[condition]]
            name = "plain"
            [[condition]]
            name = "a/../b"
            agent.gamma = 0.5
            episodes = 7
            """,
            "s.toml"
        );

        var plan = await SweepFile.CheckAsync(file, SettingsFile.Parse("episodes = 3", "flags"), _rig.Sources, default);

        Assert.Equal(
            [
                "plain, hidden_sizes=[4]",
                "plain, hidden_sizes=[4, 4]",
                "a/../b, hidden_sizes=[4]",
                "a/../b, hidden_sizes=[4, 4]",
            ],
            plan.Conditions.Select(condition => condition.Name)
        );
        Assert.Equal("a_.._b,hidden_sizes=_4_", plan.Conditions[2].FolderName);
        Assert.Equal([10, 10, 10, 10, 11, 11, 11, 11], plan.Runs().Select(run => run.Seed));
        var last = plan.Conditions[^1].Settings;
        Assert.Equal("Pendulum-v0", last.Environment);
        Assert.Equal(3, last.Budget.Episodes);
        Assert.Equal(0.5, last.AgentOptions["gamma"]);
        Assert.Equal("paper", last.AgentOptions["preset"]);
        Assert.Equal(1L, last.AgentOptions["threads"]);
        Assert.Equal(plan.ToToml(), SweepFile.Read(SettingsFile.Parse(plan.ToToml(), "sweep.toml")).ToToml());
    }

    [Theory]
    [InlineData("[grid]\nagent.gamma = [\n0.9,\n7]", "line 8: Expected a number from 0")]
    [InlineData("[grid]\ngamma = [0.9]", "line 6: There is no key 'gamma'")]
    [InlineData("[grid]\nagent.gamma = []", "line 6: Expected from 1 to 1000 conditions")]
    [InlineData("[grid]\nagent.gamma = [0.9, 0.90]", "line 6: Expected each condition once")]
    [InlineData("[[condition]]\nname = 'a'\n[[condition]]\nname = 'A'", "line 7: Expected each condition once")]
    [InlineData("[[condition]]\nepisodes = 2", "line 5: Expected a key 'name'")]
    [InlineData("seed = 3", "line 5: There is no key 'seed' here. The nearest is 'seeds'")]
    [InlineData("seeds = [1, 1]", "line 5: Expected one or more different seeds")]
    [InlineData("seeds = 1000000000", "line 5: Expected a whole number from 1 to 100000")]
    public async Task A_mistake_names_its_line_before_anything_runs(string text, string message)
    {
        var error = await Refusal.Of(ErrorReason.InvalidArgument, () => _rig.SweepAsync("sweep", Rig.Small + text));

        Assert.StartsWith($"s.toml, {message}", error.Message, StringComparison.Ordinal);
        Assert.Equal(0, _rig.Count("open"));
    }

    [Fact]
    public async Task Results_depend_neither_on_the_workers_nor_on_interruptions()
    {
        await _rig.SweepAsync("one", Grid);
        await _rig.TrainAsync("alone", Rig.Settings("seed=2", "agent.beta_plus=0.1"));
        using var stop = new CancellationTokenSource();
        int before = _rig.Count("step");
        _rig.At("step", count => count == 550, stop.Cancel);

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            _rig.SweepAsync("three", Grid, workers: 3, stop.Token).AsTask()
        );
        var progress = await _rig.SweepAsync("three", Grid, workers: 2);

        Assert.Equal(EpisodesOf(_rig.Files["one"]), EpisodesOf(_rig.Files["three"]));
        Assert.Equal(Rig.Timeless(_rig.Files["alone"]), EpisodesOf(_rig.Files["one"])[^1]);
        Assert.Equal((6 * 8 * 20, 6, 1.0), (_rig.Count("step") - before, progress.Finished, progress.Fraction));
    }

    [Fact]
    public async Task A_failed_run_is_reported_does_not_sink_the_rest_and_is_tried_again()
    {
        _rig.At("learn", count => count == 10, () => throw new InvalidOperationException("A bug."));

        var first = await _rig.SweepAsync("sweep", Grid);
        var (run, error) = Assert.Single(SweepResults.Read(new SweepFolder(_rig.Files["sweep"])).Failures);
        int opened = _rig.Count("open");
        var second = await _rig.SweepAsync("sweep", Grid);

        Assert.Equal((5, 1, "beta_plus=0.1, seed 0"), (first.Finished, first.Failed, run.ToString()));
        Assert.Contains("A bug.", error, StringComparison.Ordinal);
        Assert.Equal((6, 0, 1), (second.Finished, second.Failed, _rig.Count("open") - opened));
    }

    [Fact]
    public async Task A_sweep_may_grow_but_a_condition_with_runs_may_not_change()
    {
        await _rig.SweepAsync("sweep", Rig.Small + "seeds = 1\n[[condition]]\nname = 'a'");
        await _rig.SweepAsync(
            "sweep",
            Rig.Small + "seeds = 2\n[[condition]]\nname = 'a'\nepisodes = 10\n[[condition]]\nname = 'b'"
        );
        await _rig.SweepAsync("sweep", Rig.Small + "seeds = 2\n[[condition]]\nname = 'b'");

        var error = await Refusal.Of(ErrorReason.InvalidArgument, () =>
            _rig.SweepAsync("sweep", Rig.Small + "[[condition]]\nname = 'a'\nagent.gamma = 0.5")
        );

        Assert.Equal((10 + 10 + 8 + 8) * 20, _rig.Count("step"));
        Assert.Contains("agent.gamma = the default, not 0.5", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_shortened_sweep_does_not_show_the_tests_of_its_longer_runs()
    {
        const string Tested = Rig.Small + "seeds = 2\ntest_episodes = 1\n[[condition]]\nname = 'a'\n";
        var folder = new SweepFolder(_rig.Files["sweep"]);
        await _rig.SweepAsync("sweep", Tested);
        string before = SweepReport.Write(folder);

        await _rig.SweepAsync("sweep", Tested + "episodes = 4");
        string after = SweepReport.Write(folder);

        Assert.Contains("test_reward", before, StringComparison.Ordinal);
        Assert.DoesNotContain("test_reward", after, StringComparison.Ordinal);
        Assert.Contains("The tests of 2 run(s) are left out", after, StringComparison.Ordinal);
        Assert.Single(folder.FolderOf(folder.ReadPlan().Runs()[0]).ReadTests());
    }

    [Fact]
    public async Task A_run_whose_agent_cannot_save_starts_again_after_an_interruption()
    {
        await _rig.SweepAsync("whole", Grid);
        using var stop = new CancellationTokenSource();
        _rig.Fail("save", _ => true, ErrorReason.Unsupported);
        _rig.At("step", count => count == 200, stop.Cancel);

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            _rig.SweepAsync("broken", Grid, stop: stop.Token).AsTask()
        );
        await _rig.SweepAsync("broken", Grid);

        Assert.Equal(EpisodesOf(_rig.Files["whole"]), EpisodesOf(_rig.Files["broken"]));
    }

    [Fact]
    public async Task Hardware_gets_one_run_at_a_time()
    {
        _rig.IsHardware = true;
        _rig.At("step", _ => true, () => Assert.Equal(1, _rig.Count("open") - _rig.Count("close")));

        Assert.Equal(6, (await _rig.SweepAsync("sweep", Grid, workers: 4)).Finished);
    }

    [Fact]
    public async Task Saved_episodes_are_read_from_the_checkpoint_and_damage_counts_as_none()
    {
        await _rig.SweepAsync("sweep", Grid, workers: 1);
        var folder = new SweepFolder(_rig.Files["sweep"]);
        var runs = folder.ReadPlan().Runs();
        await File.WriteAllTextAsync(folder.FolderOf(runs[1]).Checkpoints.IndexPath, "{");
        Directory.Delete(folder.FolderOf(runs[2]).Path, recursive: true);

        Assert.Equal([1, 0, 0], runs.Take(3).Select(folder.SavedShareOf));
    }

    [Fact]
    public void The_time_remaining_counts_only_the_pace_of_this_launch()
    {
        var runs = SweepFile.Read(SettingsFile.Parse(Grid, "s.toml")).Runs();
        var progress = new SweepProgress(_rig.Clock, _ => { });
        PendingRun[] pending = [new(runs[4], 5.0 / 8), new(runs[5], 4.0 / 8)];
        progress.Begin(runs, pending);
        var row = Synthetic.Row(6);
        var tracker = progress.Track(pending[0]);
        tracker.OnStart(runs[4].Settings, [row, row, row, row, row]);
        _rig.Clock.Advance(TimeSpan.FromSeconds(3));
        tracker.OnEpisode(row);

        Assert.Equal((42.0 / 48, TimeSpan.FromSeconds(18)), (progress.Fraction, progress.Remaining));

        // It stops at its goal after 6 of 8 episodes, so three quarters of the last 4 are expected to be played.
        tracker.End(null);
        Assert.Equal((44.0 / 48, TimeSpan.FromSeconds(9)), (progress.Fraction, progress.Remaining));
    }
}
