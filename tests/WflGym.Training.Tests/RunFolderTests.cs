using System.Globalization;
using WflGym.Files;

namespace WflGym.Training.Tests;

public sealed class RunFolderTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task A_run_stores_resolved_settings_that_repeat_it_in_any_locale()
    {
        await _rig.TrainAsync("first", Rig.Settings("agent.beta_plus=inf", "seed=7"));
        var stored = _rig.Folder("first").ReadSettings();
        CultureInfo.CurrentCulture = new CultureInfo("sv-SE");
        await _rig.TrainAsync("second", stored);
        await _rig.TrainAsync("other", Rig.Settings("agent.beta_plus=inf", "seed=8"));

        Assert.Equal(double.PositiveInfinity, stored.Table("agent").Find("beta_plus")!.Value);
        Assert.IsType<double>(stored.Table("agent").Find("gamma")!.Value);
        Assert.Equal(
            "episode,steps,reward_plus,reward_minus,seconds,success,valve_angle,return,total_steps",
            File.ReadLines(_rig.Folder("first").EpisodesPath).First()
        );
        Assert.All(["episodes.csv", "config.toml", "report.html", "summary.json"], name =>
            Assert.Equal(File.ReadAllText(_rig.Files[$"first/{name}"]), File.ReadAllText(_rig.Files[$"second/{name}"]))
        );
        Assert.NotEqual(Rig.Timeless(_rig.Files["first"]), Rig.Timeless(_rig.Files["other"]));
    }

    [Fact]
    public async Task Every_episode_starts_from_its_own_state_whatever_the_batch()
    {
        await _rig.TrainAsync("single");
        await _rig.TrainAsync("batch", Rig.Settings("num_envs=4"));

        var starts = _rig.Observed.Select(episode => episode.Observations.Row(0)).ToList();
        Assert.Equal(starts[..8], starts[8..]);
        Assert.Equal(8, starts.Distinct().Count());
    }

    [Fact]
    public async Task An_existing_run_is_not_overwritten_and_its_settings_cannot_change()
    {
        await _rig.TrainAsync("run");
        string before = File.ReadAllText(_rig.Folder("run").SettingsPath);

        var again = await Refusal.Of(ErrorReason.InvalidArgument, () => _rig.TrainAsync("run"));
        var changed = await Refusal.Of(ErrorReason.InvalidArgument, () =>
            _rig.TrainAsync("run", Rig.Settings("seed=3", "episodes=9"), resume: true)
        );
        var tuned = await Refusal.Of(ErrorReason.InvalidArgument, () =>
            _rig.TrainAsync("run", Rig.Settings("agent.batch_size=4"), resume: true)
        );

        Assert.Contains("--resume", again.Message, StringComparison.Ordinal);
        Assert.Contains("seed = 0, not 3", changed.Message, StringComparison.Ordinal);
        Assert.Contains("agent.batch_size = 8, not 4", tuned.Message, StringComparison.Ordinal);
        Assert.Equal(before, File.ReadAllText(_rig.Folder("run").SettingsPath));
    }

    [Theory]
    [InlineData("checkpoint-*", "\"", "'", "does not match")]
    [InlineData("checkpoint-*", null, null, "is missing")]
    [InlineData("checkpoint.json", null, null, "checkpoint.json is missing")]
    [InlineData("checkpoint.json", "\"episode\"", "\"epi", "damaged")]
    [InlineData("checkpoint.json", "\"format\": 3", "\"format\": 4", "Upgrade")]
    [InlineData("config.toml", "format = 3", "format = 4\nnovelty = 1", "Upgrade")]
    [InlineData("episodes.csv", "\n5,20,", "\n5;20;", "line 6")]
    [InlineData("episodes.csv", null, null, "line 1")]
    public async Task Damage_is_refused_with_its_cause_and_nothing_is_touched(
        string pattern,
        string? from,
        string? to,
        string cause
    )
    {
        await _rig.TrainAsync("run");
        string path = Directory.GetFiles(_rig.Files["run"], pattern).Single();
        if (from is null)
        {
            File.Delete(path);
        }
        else
        {
            File.WriteAllText(path, File.ReadAllText(path).Replace(from, to, StringComparison.Ordinal));
        }

        var before = Contents();
        var error = await Refusal.Of(ErrorReason.BadCheckpoint, () =>
            _rig.TrainAsync("run", Rig.Settings("episodes=9"), resume: true)
        );

        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
        Assert.Equal(before, Contents());

        string[] Contents() => [.. Directory.GetFiles(_rig.Files["run"]).Order().Select(File.ReadAllText)];
    }

    [Fact]
    public async Task A_checkpoint_for_other_spaces_is_refused()
    {
        await _rig.TrainAsync("run");
        string path = _rig.Folder("run").SettingsPath;
        File.WriteAllText(
            path,
            File.ReadAllText(path).Replace("Pendulum-v0", "DClawTurn-v0", StringComparison.Ordinal)
        );

        await Refusal.Of(ErrorReason.BadCheckpoint, () =>
            _rig.TrainAsync("run", new SettingsTable("flags"), resume: true)
        );
    }

    [Fact]
    public async Task Evaluation_keeps_the_runs_environment_options_where_they_exist()
    {
        await _rig.TrainAsync("run", Rig.Settings("num_envs=2"));
        File.AppendAllText(_rig.Folder("run").SettingsPath, "simulated_wind = 3\n");

        var evaluation = await _rig.EvaluateAsync(new EvaluationRequest(_rig.Files["run"], 3));

        Assert.Equal([20, 20, 20], evaluation.Episodes.Select(row => row.Steps));
        Assert.Equal((8, 8), (evaluation.TrainedEpisodes, _rig.Count("learn")));
        Assert.Contains("no option simulated_wind", Assert.Single(_rig.Notices), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_folder_has_one_writer()
    {
        using (FolderLock.Take(_rig.Files["run"]))
        {
            await Refusal.Of(ErrorReason.Busy, () => _rig.TrainAsync("run"));
        }

        Assert.Equal(8, (await _rig.TrainAsync("run")).Episodes);
    }

    [Theory]
    [InlineData("\n[Agent]\ngama = 0.9", "run.toml, line 3: There is no key 'gama' here. The nearest is 'gamma'")]
    [InlineData("agent.preset = 'papr'", "run.toml, line 1: Option 'preset' cannot be 'papr'. The nearest is 'paper'")]
    [InlineData("[environment_options]\nmax_steps = 3", "run.toml, line 2: There is no key 'max_steps'")]
    [InlineData("episode = 3", "run.toml, line 1: There is no key 'episode' here. The nearest is 'episodes'")]
    [InlineData("episodes = 0", "run.toml, line 1: Expected a whole number from 1")]
    [InlineData("environment = 'Pendulm-v0'", "run.toml, line 1: There is no environment 'Pendulm-v0'. The nearest")]
    [InlineData("[goal]\nwindow = 3", "run.toml, line 1: Expected a key 'threshold'")]
    public async Task A_bad_setting_names_its_line_and_leaves_no_run(string text, string message)
    {
        var error = await Assert.ThrowsAsync<WflGymException>(() =>
            _rig.TrainAsync("run", Rig.Settings().With(SettingsFile.Parse(text, "run.toml"))).AsTask()
        );

        Assert.StartsWith(message, error.Message, StringComparison.Ordinal);
        Assert.False(_rig.Folder("run").HoldsRun);
    }

    [Fact]
    public async Task Checkpoints_are_periodic_and_not_taken_every_episode()
    {
        _rig.At("learn", _ => true, () => _rig.Clock.Advance(TimeSpan.FromSeconds(10)));

        await _rig.TrainAsync("run");

        // At the start, after episodes 3 and 6, and at the end.
        Assert.Equal(4, _rig.Count("save"));
    }

    [Fact]
    public async Task An_agent_that_cannot_save_trains_but_does_not_resume()
    {
        _rig.Fail("save", _ => true, ErrorReason.Unsupported);

        Assert.Equal(8, (await _rig.TrainAsync("run")).Episodes);

        Assert.Contains("cannot save", Assert.Single(_rig.Notices), StringComparison.Ordinal);
        await Refusal.Of(ErrorReason.Unsupported, () =>
            _rig.TrainAsync("run", Rig.Settings("episodes=9"), resume: true)
        );
        Assert.Equal(8, Rig.Timeless(_rig.Files["run"]).Count);
    }

    [Fact]
    public async Task Training_stops_at_the_first_full_window_that_reaches_the_goal()
    {
        await _rig.TrainAsync("whole");
        var rows = Rig.Timeless(_rig.Files["whole"]);
        double[] means = [.. Enumerable.Range(0, 6).Select(MeanFrom)];
        int expected = Array.IndexOf(means, means.Max()) + 3;
        string goal = Invariant($"goal={{ metric = 'reward', window = 3, threshold = {means.Max()}, stop = true }}");

        var summary = await _rig.TrainAsync("goal", Rig.Settings("episodes=50", goal));

        Assert.Equal((expected, expected), (summary.Episodes, summary.GoalEpisode));
        Assert.Equal(expected * 20, summary.GoalSteps);

        double MeanFrom(int first) => rows.GetRange(first, 3).Average(row => row.RewardPlus + row.RewardMinus);
    }
}
