using WflGym.Reports;

namespace WflGym.Training.Tests;

public sealed class WarmStartTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Theory]
    [InlineData("wfl", false, 0)]
    [InlineData("wfl", true, 160)]
    [InlineData("wfl-q", false, 0)]
    [InlineData("wfl-q", true, 160)]
    public async Task A_child_has_its_parents_policy_and_options_and_the_replay_if_asked(
        string kind,
        bool keepReplay,
        int replay
    )
    {
        await _rig.TrainAsync("parent", kind == "wfl" ? Rig.Settings() : Rig.QSettings());
        var before = Contents("parent");
        _rig.Fail("step", count => count == 1, ErrorReason.Internal);

        await Refusal.Of(ErrorReason.Internal, () =>
            _rig.TrainAsync("child", Child($"from.keep_replay={keepReplay}", "agent.gamma=0.5"))
        );

        var settings = RunSettings.Read(_rig.Folder("child").ReadSettings());
        Assert.Equal(before, Contents("parent"));
        Assert.Equal(kind, settings.AgentKind);
        Assert.Equal((8L, 0.5), (settings.AgentOptions["batch_size"], settings.AgentOptions["gamma"]));
        Assert.Empty(settings.EnvironmentOptions);
        Assert.Equal(_rig.Files["parent"], settings.Parent!.Path);
        Assert.Equal(_rig.Folder("parent").Checkpoints.ReadIndex()!.Sha256, settings.Parent.Sha256);
        Assert.Equal(await PlayAsync(_rig.Files["parent"]), await PlayAsync(_rig.Files["child"]));
        Assert.Equal(replay, await ReplaySizeAsync("child"));
    }

    [Theory]
    [InlineData("agent.gamma=0.5", 0, 0.0005)]
    [InlineData("agent.learning_rate=0.003", 0.003, 0.003)]
    public async Task A_child_goes_on_at_its_parents_decayed_rate_unless_it_is_given_one(
        string setting,
        double least,
        double most
    )
    {
        await _rig.TrainAsync("parent", Rig.QSettings("agent.learning_rate=0.003", "agent.decay_updates=5"));

        await _rig.TrainAsync("child", Child(setting, "episodes=1", "agent.updates_per_step=0"));

        var rates = LearnerStatistics.Read(_rig.Folder("child"), 1).Traces["learning_rate"];
        Assert.InRange(Math.Round(rates.Points.Single().Level.Value, 6), least, most);
    }

    [Fact]
    public async Task A_child_gets_the_gains_that_it_is_given_and_refuses_what_its_networks_cannot_take()
    {
        await _rig.TrainAsync("parent", Rig.QSettings());

        await _rig.TrainAsync("child", Child("agent.observation_gains=[1, 1, 0]", "episodes=1"));
        var error = await Refusal.Of(ErrorReason.BadCheckpoint, () => _rig.TrainAsync("one", Child("agent.critics=1")));

        var options = RunSettings.Read(_rig.Folder("child").ReadSettings()).AgentOptions;
        Assert.Equal("[1, 1, 0]", OptionValues.Format(options["observation_gains"]));
        Assert.Contains("critics 2", error.Message);
    }

    [Fact]
    public async Task A_child_resumes_without_its_parent_and_its_configuration_repeats_it_only_with_it()
    {
        await _rig.TrainAsync("parent");
        var settings = Child("episodes=4", "max_episode_steps=20");
        await _rig.TrainAsync("whole", settings);
        await _rig.TrainAsync("repeated", _rig.Folder("whole").ReadSettings());
        await _rig.InterruptAsync("broken", "step", 30, settings);
        await _rig.TrainAsync("parent", Rig.Flags("episodes=9"), resume: true);

        var error = await Refusal.Of(ErrorReason.InvalidArgument, () =>
            _rig.TrainAsync("stale", _rig.Folder("whole").ReadSettings())
        );
        Directory.Delete(_rig.Files["parent"], recursive: true);
        await _rig.TrainAsync("broken", settings, resume: true);

        _rig.AssertSameRun("whole", "repeated");
        _rig.AssertSameRun("whole", "broken");
        Assert.Contains("has been trained or replaced since", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("environment=DClawTurn-v0", "Cannot use the agent in")]
    [InlineData("agent.hidden_sizes=[4]", "hidden_sizes")]
    [InlineData("agent_kind=wfl-q", "has agent_kind 'wfl', not 'wfl-q'")]
    [InlineData("agent.preset=paper", "that would change none")]
    [InlineData("from.best=true", "the run has kept none")]
    public async Task What_does_not_fit_is_refused_before_any_motion(string change, string cause)
    {
        await _rig.TrainAsync("parent");
        int resets = _rig.Count("reset");

        var error = await Assert.ThrowsAsync<WflGymException>(() => _rig.TrainAsync("child", Child(change)).AsTask());

        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
        Assert.Equal(resets, _rig.Count("reset"));
        Assert.False(_rig.Folder("child").HoldsRun);
    }

    [Fact]
    public async Task A_sweep_starts_every_seed_from_one_parent_with_a_stream_of_its_own()
    {
        _ = new Counting(_rig, CountingEnvironment.Default);
        await _rig.TrainAsync("parent", Counting.Settings());
        _rig.Observed.Clear();
        string sweep = $"environment = 'Counting-v0'\nepisodes = 1\nseeds = 2\nfrom.path = '{_rig.Files["parent"]}'";

        var progress = await _rig.SweepAsync("sweep", sweep);

        Assert.Equal((2, 0), (progress.Finished, progress.Failed));
        Assert.Equal(2, _rig.Observed.Select(episode => episode.Decision.Actions).Distinct().Count());
    }

    [Theory]
    [InlineData("wfl")]
    [InlineData("wfl-q")]
    public async Task The_best_policy_is_the_one_at_the_end_of_the_best_window(string kind)
    {
        string[] flags = ["best={ metric = 'reward_minus', window = 2 }", "seed=1"];
        var settings = kind == "wfl" ? Rig.Settings(flags) : Rig.QSettings(flags);
        await _rig.InterruptAsync("run", "step", 70, settings);
        await _rig.TrainAsync("run", settings, resume: true);
        var rows = Rig.Timeless(_rig.Files["run"]);
        int expected = Enumerable.Range(2, 7).MaxBy(end => rows[end - 2].RewardMinus + rows[end - 1].RewardMinus);
        await _rig.TrainAsync("shorter", settings.With(Rig.Flags($"episodes={expected}")));

        var best = await PlayAsync(_rig.Files["run"], best: true);

        Assert.Equal(expected, _rig.Folder("run").Checkpoints.ReadIndex()!.Best!.Episode);
        Assert.Equal(await PlayAsync(_rig.Files["shorter"]), best);
        Assert.NotEqual(await PlayAsync(_rig.Files["run"]), best);
        Assert.Single(Directory.GetFiles(_rig.Files["run"], "best-*"));
    }

    [Fact]
    public async Task A_simulators_best_does_not_stand_for_the_robot()
    {
        await _rig.TrainAsync("run", Rig.Settings("best.window=2"));
        _rig.IsHardware = true;
        _rig.MayChangePlace = true;
        _rig.Edit = step => step with { Rewards = [new RewardPair(0, -1)] };

        await _rig.TrainAsync("run", Rig.Flags("episodes=11"), resume: true);

        var best = _rig.Folder("run").Checkpoints.ReadIndex()!.Best!;
        Assert.Equal((10, -20), (best.Episode, best.Value));
    }

    [Theory]
    [InlineData(null)]
    [InlineData("run-format-1")]
    [InlineData("sweep-format-1/conditions/default/seed-0")]
    public async Task A_checkpoint_file_plays_as_its_run_does(string? fixture)
    {
        if (fixture is null)
        {
            await _rig.TrainAsync("run", Rig.Settings("agent.beta_plus=inf", "agent.beta_mixture=3"));
        }
        else
        {
            _rig.CopyFixture(fixture, "run");
        }

        string file = Directory.GetFiles(_rig.Files["run"], "checkpoint-*").Single();
        var error = await Refusal.Of(ErrorReason.InvalidArgument, () => _rig.EvaluateAsync(new(file, 1)));
        string[] unstored = fixture == "run-format-1" ? ["agent.preset=paper"] : [];

        Assert.Contains("Add --env", error.Message, StringComparison.Ordinal);
        Assert.Equal(await PlayAsync(_rig.Files["run"]), await PlayAsync(file, flags: unstored));
    }

    [Fact]
    public async Task An_option_given_to_an_evaluation_wins_over_the_checkpoints()
    {
        await _rig.TrainAsync("run");

        var other = await PlayAsync(_rig.Files["run"], flags: ["agent.beta_mixture=0"]);

        Assert.NotEqual(await PlayAsync(_rig.Files["run"]), other);
    }

    [Theory]
    [InlineData("wfl")]
    [InlineData("wfl-q")]
    public async Task A_seed_changes_sampled_actions_where_every_start_is_alike(string kind)
    {
        _ = new Counting(_rig, CountingEnvironment.Default);
        _rig.Edit = step => step with { Rewards = [RewardPair.Split(step.Observations.Array[2])] };
        await _rig.TrainAsync("run", Counting.Settings($"agent_kind={kind}"));

        double[] rewards = [await RewardAsync(1), await RewardAsync(1), await RewardAsync(2)];

        Assert.Equal(rewards[0], rewards[1]);
        Assert.NotEqual(rewards[0], rewards[2]);

        async Task<double> RewardAsync(int seed)
        {
            var request = new EvaluationRequest(_rig.Files["run"], 1) { Sampled = true };
            var evaluation = await _rig.EvaluateAsync(request with { Overrides = Rig.Flags($"seed={seed}") });
            return Metric.Reward.Mean(evaluation.Episodes);
        }
    }

    private SettingsTable Child(params string[] assignments) =>
        Rig.Flags(["environment=Pendulum-v1", $"from.path='{_rig.Files["parent"]}'", .. assignments]);

    private Dictionary<string, string> Contents(string name) =>
        Directory
            .GetFiles(_rig.Files[name])
            .ToDictionary(file => file, file => AgentFile.HashOf(File.ReadAllBytes(file)));

    /// <summary>The punishment of one deterministic episode, which tells policies apart.</summary>
    private async Task<double> PlayAsync(string path, bool best = false, string[]? flags = null)
    {
        string[] task = ["environment=Pendulum-v0", "environment_options.max_episode_steps=10", "seed=0"];
        var request = new EvaluationRequest(path, 1) { Best = best, Overrides = Rig.Flags([.. task, .. flags ?? []]) };
        return (await _rig.EvaluateAsync(request)).Episodes[0].RewardMinus;
    }

    private async Task<double> ReplaySizeAsync(string name)
    {
        var folder = _rig.Folder(name);
        await using var pair = await AgentAndEnvironment.OpenAsync(
            folder.ReadSettings(),
            _rig.Sources,
            _rig,
            _rig.Clock,
            default
        );
        await pair.Agent.LoadAsync(folder.Checkpoints.Read().State);
        return (await pair.Agent.GetStatisticsAsync())["replay_size"];
    }
}
