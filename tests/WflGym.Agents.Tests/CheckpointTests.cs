using System.Text;

namespace WflGym.Agents.Tests;

public sealed class CheckpointTests
{
    [Theory]
    [InlineData("paper", true)]
    [InlineData("tuned", true)]
    [InlineData("tuned", false)]
    public async Task A_resumed_run_equals_an_unbroken_one(string preset, bool adaTerm)
    {
        var request = TestAgents.Request(
            ("preset", preset),
            ("adaterm", adaTerm),
            ("replay_capacity", 150),
            ("replay_ratio", 4),
            ("normalise_observations", adaTerm)
        );
        await using var unbroken = TestAgents.Create(request);
        await using var resumed = TestAgents.Create(request with { Seed = 8 });
        await unbroken.TrainAsync(7);
        await resumed.TrainAsync(2);

        await resumed.LoadAsync(await unbroken.SaveAsync());

        Assert.Equal(await unbroken.GetStatisticsAsync(), await resumed.GetStatisticsAsync());
        Assert.Equal(await unbroken.TrainAsync(5, first: 7), await resumed.TrainAsync(5, first: 7));
        Assert.Equal(await unbroken.BytesAsync(), await resumed.BytesAsync());
    }

    // The agent's own gains are not the files', so the actions also show that a checkpoint's networks keep the gains
    // that they learned with.
    [Theory]
    [InlineData("format-1", new[] { -0.110507, -0.050458, -0.812777, 0.475203 })]
    [InlineData("format-2", new[] { 0.188004, -0.033035, -0.618273, 0.415946 })]
    [InlineData("format-3", new[] { 0.514045, 0.704614, -0.837013, 1.64224 })]
    public async Task A_checkpoint_of_each_format_still_opens(string name, double[] actions)
    {
        await using var agent = TestAgents.Create(
            ("hidden_sizes", new[] { 4 }),
            ("layer_norm", true),
            ("normalise_observations", true),
            ("observation_gains", new[] { 3, 0, 3 })
        );
        string path = Repository.PathOf($"tests/WflGym.Agents.Tests/Fixtures/{name}.safetensors");

        await agent.LoadAsync(await File.ReadAllBytesAsync(path));

        var statistics = await agent.GetStatisticsAsync();
        Assert.Equal((400, 16, 640), (statistics["transitions"], statistics["replay_size"], statistics["updates"]));
        Assert.Equal(actions, (await agent.CentresAsync())[..4], (a, b) => Math.Abs(a - b) < 1e-5);
        Assert.Equal(643, (await agent.TrainAsync(1))["updates"]);
    }

    [Fact]
    public async Task Any_damage_is_refused_and_changes_nothing()
    {
        await using var agent = TestAgents.Create(("hidden_sizes", new[] { 2 }));
        await agent.TrainAsync(1);
        byte[] good = await agent.BytesAsync();
        var random = new NumpyRandom(0);
        List<byte[]> damaged =
        [
            [],
            [.. good, 0],
            new byte[100],
            [.. Enumerable.Repeat((byte)255, 100)],
            Header("[]"),
            Header("{\"__metadata__\":{\"wflgym\":\"7\"}}"),
        ];
        for (int trial = 0; trial < 300; trial++)
        {
            byte[] flipped = [.. good];
            flipped[trial < 150 ? trial : random.NextInt(good.Length)] ^= (byte)(1 << random.NextInt(8));
            damaged.AddRange(flipped, good[..random.NextInt(good.Length)]);
        }

        foreach (byte[] checkpoint in damaged)
        {
            await Refusal.Of(ErrorReason.BadCheckpoint, () => agent.LoadAsync(checkpoint));
        }

        Assert.Equal(good, await agent.BytesAsync());

        static byte[] Header(string json) =>
            [.. BitConverter.GetBytes((long)json.Length), .. Encoding.ASCII.GetBytes(json)];
    }

    [Theory]
    [InlineData("format\\u0022:4", "format\\u0022:5", ErrorReason.BadCheckpoint, "got format 5")]
    [InlineData("format\\u0022:4", "format\\u0022:0", ErrorReason.BadCheckpoint, "got format 0")]
    [InlineData("[12,9]", "[60000,60000]", ErrorReason.LimitExceeded, "network parameters")]
    [InlineData("[40,12]", "[2000000000,12]", ErrorReason.LimitExceeded, "replay buffer")]
    [InlineData("[40,12]", "[4000,12]", ErrorReason.BadCheckpoint, "'replay'")]
    [InlineData("[40,12]", "[-40,12]", ErrorReason.BadCheckpoint, "'replay'")]
    [InlineData("\"plus.policy.0.bias\"", "\"other\"", ErrorReason.BadCheckpoint, "'plus.policy.0.bias'")]
    [InlineData(
        "\"data_offsets\":[0,144]",
        "\"data_offsets\":[9999000,9999144]",
        ErrorReason.BadCheckpoint,
        "'plus.critic.0.weight'"
    )]
    [InlineData("sigma\\u0022:", "sigma\\u0022:-", ErrorReason.BadCheckpoint, "at least 0")]
    [InlineData("\\u0022minus\\u0022:", "\\u0022other\\u0022:", ErrorReason.BadCheckpoint, "malformed")]
    public async Task A_header_is_not_trusted_even_with_a_right_checksum(
        string old,
        string replacement,
        ErrorReason reason,
        string cause
    )
    {
        await using var agent = TestAgents.Create();
        await agent.TrainAsync(1);
        byte[] good = await agent.BytesAsync();
        int dataStart = 8 + BitConverter.ToInt32(good);
        int digits = "{\"__metadata__\":{\"sha256\":\"".Length + 8;
        byte[] header = Encoding.ASCII.GetBytes(Encoding.ASCII.GetString(good[8..dataStart]).Replace(old, replacement));
        byte[] edited = [.. BitConverter.GetBytes((long)header.Length), .. header, .. good[dataStart..]];
        edited.AsSpan(digits, 64).Fill((byte)'0');
        Encoding.ASCII.GetBytes(
            Convert.ToHexStringLower(System.Security.Cryptography.SHA256.HashData(edited)),
            edited.AsSpan(digits)
        );

        Assert.Contains(cause, (await Refusal.Of(reason, () => agent.LoadAsync(edited))).Message);
    }

    [Fact]
    public async Task A_checkpoint_for_another_agent_is_refused_with_the_cause()
    {
        await using var original = TestAgents.Create();
        var checkpoint = await original.SaveAsync();
        (AgentRequest Request, string Cause)[] others =
        [
            (
                TestAgents.Request() with
                {
                    ObservationSpace = new DiscreteSpace(3),
                },
                "observation space Box(-1, 1, (3,), float32)"
            ),
            (
                TestAgents.Request() with
                {
                    ActionSpace = new BoxSpace(-1, 1, [2]),
                },
                "action space Box(-2, 2, (2,), float32)"
            ),
            (TestAgents.Request(("hidden_sizes", new[] { 9, 12 })), "hidden_sizes [12, 9]"),
            (TestAgents.Request(("layer_norm", true)), "layer_norm false"),
            (TestAgents.Request(("normalise_observations", true)), "normalise_observations false"),
            (TestAgents.Request(("adaterm", false)), "adaterm true"),
        ];

        foreach (var (request, cause) in others)
        {
            await using var other = TestAgents.Create(request);
            Assert.Contains(
                cause,
                (await Refusal.Of(ErrorReason.BadCheckpoint, () => other.LoadAsync(checkpoint))).Message
            );
        }
    }

    [Fact]
    public async Task A_checkpoint_carries_all_that_acting_needs_unless_told_to_keep_what_was_given()
    {
        await using var original = TestAgents.Create(("beta_mixture", 50), ("minimum_scale", 0.4));
        await using var loader = TestAgents.Create(("beta_mixture", 2));
        await original.TrainAsync(8);
        var checkpoint = await original.SaveAsync();

        await loader.LoadAsync(checkpoint);

        Assert.Equal((await original.PlayAsync(20, 0)).Decision, (await loader.PlayAsync(20, 0)).Decision);
        Assert.Equal(50.0, loader.Description.Options["beta_mixture"]);
        await loader.StartFromAsync(checkpoint, new WarmStart { KeepGivenOptions = true });
        Assert.Equal(2.0, loader.Description.Options["beta_mixture"]);
        Assert.Equal(0.4, loader.Description.Options["minimum_scale"]);
    }

    [Theory]
    [InlineData("squash", "sigmoid")]
    [InlineData("value_head", "linear")]
    public async Task Another_reading_changes_the_actions_and_travels_with_its_checkpoint(string option, string value)
    {
        await using var original = TestAgents.Create((option, value));
        await using var loader = TestAgents.Create();
        await original.TrainAsync(8);
        await loader.TrainAsync(8);
        Assert.NotEqual(await original.CentresAsync(), await loader.CentresAsync());

        await loader.LoadAsync(await original.SaveAsync());

        Assert.Equal(await original.CentresAsync(), await loader.CentresAsync());
        Assert.Equal(value, loader.Description.Options[option]);
    }

    [Fact]
    public async Task An_agent_keeps_its_own_options()
    {
        await using var original = TestAgents.Create();
        await using var other = TestAgents.Create(
            ("beta_minus", double.PositiveInfinity),
            ("replay_capacity", 16),
            ("l2c2", false)
        );
        await original.TrainAsync(2);

        await other.LoadAsync(await original.SaveAsync());

        Assert.Equal(await original.CentresAsync(), await other.CentresAsync());
        var statistics = await other.LearnAsync();
        Assert.Equal((16, 0), (statistics["replay_size"], statistics["lambda_minus"]));
    }
}
