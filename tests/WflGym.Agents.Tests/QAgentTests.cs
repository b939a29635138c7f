using WflGym.Agents.WflQ.Settings;
using WflGym.Learning.Checkpoints;

namespace WflGym.Agents.Tests;

public sealed class QAgentTests
{
    public static TheoryData<string> SpaceNames { get; } = [.. QAgents.ActionSpaces.Keys];

    [Theory]
    [InlineData("box", "wfl")]
    [InlineData("open box", "wfl-q")]
    [InlineData("discrete", "wfl-q")]
    [InlineData("dict", "wfl-q")]
    public async Task With_no_kind_named_the_first_that_supports_the_spaces_is_used(string space, string kind)
    {
        var request = new AgentRequest(TestAgents.Observations, QAgents.ActionSpaces[space]);

        await using var agent = await new AgentCatalog(WflAgents.All()).CreateAgentAsync(request);

        Assert.Equal(kind, agent.Description.Kind);
    }

    [Theory]
    [MemberData(nameof(SpaceNames))]
    public async Task A_resumed_run_equals_an_unbroken_one(string space)
    {
        var request = QAgents.Request(("replay_capacity", 150), ("batch_size", 21), ("updates_per_step", 0.7)) with
        {
            ActionSpace = QAgents.ActionSpaces[space],
        };
        await using var unbroken = QAgents.Create(request);
        await using var resumed = QAgents.Create(request with { Seed = 8 });
        await unbroken.TrainAsync(5);
        await unbroken.ObserveAsync(await unbroken.PlayAsync(7, 99));
        await resumed.TrainAsync(3);

        await resumed.LoadAsync(await unbroken.SaveAsync());

        Assert.Equal(await unbroken.GetStatisticsAsync(), await resumed.GetStatisticsAsync());
        Assert.Equal(await unbroken.TrainAsync(3, first: 5), await resumed.TrainAsync(3, first: 5));
        Assert.Equal(await unbroken.BytesAsync(), await resumed.BytesAsync());
    }

    [Fact]
    public async Task Its_own_options_remake_it_without_the_id_or_the_horizon()
    {
        var request = QAgents.Request() with
        {
            ObservationSpace = new BoxSpace(-1, 1, [22]),
            EnvironmentId = "DClawTurn-v0",
        };
        await using var agent = QAgents.Create(request);
        await using var remade = QAgents.Create(
            request with
            {
                Options = agent.Description.Options,
                EnvironmentId = null,
                Horizon = null,
            }
        );

        await agent.TrainAsync(3);
        await remade.TrainAsync(3);

        Assert.All(QOptions.Specs, spec => Assert.NotNull(agent.Description.Options[spec.Name]));
        Assert.Equal(await agent.BytesAsync(), await remade.BytesAsync());
    }

    [Theory]
    [InlineData("DClawTurn-v0", "tuned", 22, true)]
    [InlineData("DClawFullTurn-v0", "tuned", 22, true)]
    [InlineData("DClawTurn-v0", "general", 22, false)]
    [InlineData("DClawTurn-v0", "tuned", 44, false)]
    [InlineData("DClawMine-v0", "tuned", 22, false)]
    public async Task Only_the_papers_own_claw_gets_the_claws_values(
        string id,
        string preset,
        int features,
        bool getsThem
    )
    {
        var request = QAgents.Request(("preset", preset)) with
        {
            EnvironmentId = id,
            ObservationSpace = new BoxSpace(-1, 1, [features]),
        };

        await using var agent = QAgents.Create(request);

        Assert.Equal(getsThem ? 22 : 0, ((double[])agent.Description.Options["observation_gains"]!).Length);
        Assert.StartsWith(getsThem ? "tuned" : "general", agent.Description.PresetNote);
    }

    [Fact]
    public async Task No_update_starts_after_the_budget_and_the_rest_are_made_at_the_episodes_end()
    {
        var request = QAgents.Request(("updates_per_step", 2), ("learning_starts", 10));
        await using var agent = QAgents.Create(request, new TickingClock());
        var steps = await agent.PlayAsync(20, 0);

        await agent.ObserveAndLearnAsync(steps, TimeSpan.Zero);
        Assert.Equal(0, (await agent.GetStatisticsAsync())["updates"]);
        await agent.ObserveAndLearnAsync(steps, TimeSpan.FromMilliseconds(5.5));
        Assert.Equal(5, (await agent.GetStatisticsAsync())["updates"]);
        Assert.Equal(80, (await agent.LearnAsync())["updates"]);
    }

    [Theory]
    [InlineData("wfl-q")]
    [InlineData("wfl")]
    public async Task No_step_of_an_episode_longer_than_the_buffer_is_overwritten_before_learning(string kind)
    {
        var request = QAgents.Request(("replay_capacity", 100)) with { Kind = kind };
        await using var agent = await new AgentCatalog(WflAgents.All()).CreateAgentAsync(request);

        await agent.ObserveAsync(await agent.PlayAsync(100, 0));
        Assert.Equal(0, (await agent.GetStatisticsAsync())["updates"]);
        await agent.ObserveAsync(await agent.PlayAsync(1, 1));
        Assert.InRange((await agent.GetStatisticsAsync())["updates"], 1, double.MaxValue);
    }

    [Fact]
    public async Task A_warm_start_may_leave_the_replay_behind_and_restart_the_stream()
    {
        await using var source = QAgents.Create();
        await using var first = QAgents.Create();
        await using var second = QAgents.Create();
        await source.TrainAsync(3);

        await first.StartFromAsync(await source.SaveAsync(), new WarmStart { KeepReplay = false, Seed = 1 });
        await second.StartFromAsync(await source.SavePolicyAsync(), new WarmStart { Seed = 2 });

        Assert.Equal(await source.CentresAsync(), await first.CentresAsync());
        Assert.Equal(await source.CentresAsync(), await second.CentresAsync());
        Assert.Equal(0, (await first.LearnAsync())["replay_size"]);
        Assert.Equal(0, (await second.LearnAsync())["replay_size"]);
        Assert.NotEqual(
            (await first.PlayAsync(1, 0)).Decision.Actions,
            (await second.PlayAsync(1, 0)).Decision.Actions
        );
    }

    [Fact]
    public async Task A_checkpoint_of_each_format_still_opens()
    {
        var request = QAgents.Request(("hidden_sizes", new[] { 4 }), ("policy_hidden_sizes", new[] { 4 }));
        await using var agent = QAgents.Create(request with { ActionSpace = QAgents.ActionSpaces["dict"] });
        string path = Repository.PathOf("tests/WflGym.Agents.Tests/Fixtures/wfl-q-format-3.safetensors");

        await agent.LoadAsync(await File.ReadAllBytesAsync(path));

        var centres = (
            await agent.ActAsync(TestAgents.Draw(TestAgents.Observations, 2, 99), deterministic: true)
        ).Actions;
        Assert.Equal(
            [0, 0, 0.70642, -0.518444, 0.501012, 0.096213],
            centres.Leaves.SelectMany(leaf => leaf.ToDoubles()).ToArray(),
            (a, b) => Math.Abs(a - b) < 1e-5
        );
        Assert.Equal(320, (await agent.TrainAsync(1))["updates"]);
    }

    [Fact]
    public async Task The_options_of_an_older_agent_remake_it_as_its_checkpoint_does()
    {
        var request = QAgents.Request(("hidden_sizes", new[] { 4 }), ("policy_hidden_sizes", new[] { 4 })) with
        {
            ActionSpace = QAgents.ActionSpaces["dict"],
        };
        await using var loaded = QAgents.Create(request);
        string path = Repository.PathOf("tests/WflGym.Agents.Tests/Fixtures/wfl-q-format-3.safetensors");
        byte[] checkpoint = await File.ReadAllBytesAsync(path);
        await loaded.LoadAsync(checkpoint);
        var stored = CheckpointReader.Read(checkpoint, loaded.Description, reader =>
            QOptions.Specs.ToDictionary(spec => spec.Name, reader.Option)
        );

        await using var remade = QAgents.Create(request with { Options = stored });

        Assert.Equal(1L, remade.Description.Options["defaults_version"]);
        Assert.Equal(loaded.Description.Options, remade.Description.Options);
    }

    [Fact]
    public async Task Any_damage_to_a_checkpoint_is_refused_and_changes_nothing()
    {
        await using var agent = QAgents.Create(("hidden_sizes", new[] { 4 }), ("policy_hidden_sizes", new[] { 4 }));
        await using var wider = QAgents.Create();
        await using var otherKind = TestAgents.Create();
        await agent.TrainAsync(2);
        byte[] good = await agent.BytesAsync();
        var random = new NumpyRandom(0);

        for (int trial = 0; trial < 100; trial++)
        {
            byte[] flipped = [.. good];
            flipped[random.NextInt(good.Length)] ^= 1;
            await Refusal.Of(ErrorReason.BadCheckpoint, () => agent.LoadAsync(flipped));
        }

        Assert.Contains(
            "hidden_sizes [4]",
            (await Refusal.Of(ErrorReason.BadCheckpoint, () => wider.LoadAsync(good))).Message
        );
        Assert.Contains(
            "kind 'wfl-q'",
            (await Refusal.Of(ErrorReason.BadCheckpoint, () => otherKind.LoadAsync(good))).Message
        );
        Assert.Equal(good, await agent.BytesAsync());
    }

    [Theory]
    [InlineData(22, 1_000_000, 1_000_000)]
    [InlineData(84 * 84 * 3, 500, 2000)]
    public async Task The_default_buffer_is_as_long_as_a_server_can_save(int features, long least, long most)
    {
        var request = QAgents.Request() with
        {
            ObservationSpace = new BoxSpace(0, 1, [features]),
            ActionSpace = new BoxSpace(-1, 1, [9]),
        };
        await using var agent = QAgents.Create(request);
        var footprint = (IAgentFootprint)agent;
        long capacity = (long)agent.Description.Options["replay_capacity"]!;
        long replayBytes = capacity * ((2 * features) + 9 + 4) * sizeof(float);

        Assert.InRange(capacity, least, most);
        Assert.InRange(footprint.CheckpointBytes, (await agent.SaveAsync()).Length + replayBytes, 255 << 20);
    }

    [Fact]
    public void Sizes_past_the_limits_are_refused_before_allocation()
    {
        AgentRequest[] requests =
        [
            QAgents.Request(("policy_hidden_sizes", new[] { 65_536, 65_536 })),
            QAgents.Request(("replay_capacity", 1_000_000_000)),
            QAgents.Request() with
            {
                ActionSpace = new DiscreteSpace(long.MaxValue),
            },
            QAgents.Request() with
            {
                ActionSpace = new MultiBinarySpace(2_000_000_000),
            },
            QAgents.Request() with
            {
                ObservationSpace = new DiscreteSpace(long.MaxValue),
            },
        ];
        long before = GC.GetAllocatedBytesForCurrentThread();

        Assert.All(requests, request => Refusal.Thrown(ErrorReason.LimitExceeded, () => QAgents.Create(request)));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
    }

    /// <summary>A millisecond passes whenever it is read.</summary>
    private sealed class TickingClock : TimeProvider
    {
        private long _milliseconds;

        public override long TimestampFrequency => 1000;

        public override long GetTimestamp() => _milliseconds++;
    }
}
