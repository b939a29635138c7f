using System.Runtime.Loader;
using WflGym.Agents.Plugin;
using WflGym.Agents.Wfl.Settings;

namespace WflGym.Agents.Tests;

public sealed class AgentTests
{
    [Theory]
    [InlineData("Pendulum-v0", 10, 0.1, 1e-3)]
    [InlineData(null, 10, 0.1, 1e-3)]
    [InlineData("DClawFullTurn-v0", double.PositiveInfinity, 0.5, 5e-4)]
    [InlineData("DClawTurn-v0", 0.5, 0.5, 5e-4)]
    public async Task The_paper_preset_has_the_papers_values_for_each_task(
        string? environmentId,
        double betaPlus,
        double betaMinus,
        double learningRate
    )
    {
        await using var agent = TestAgents.Create(TestAgents.Request() with { EnvironmentId = environmentId });

        var options = agent.Description.Options;
        Assert.Equal<object?>(
            [betaPlus, betaMinus, learningRate, 0.99],
            [options["beta_plus"], options["beta_minus"], options["learning_rate"], options["gamma"]]
        );
    }

    [Theory]
    [InlineData("DClawMine-v0", "paper, with the half turn's values, because the id starts with DClaw")]
    [InlineData("Mine-v0", "paper, with Pendulum's values, which every task but a claw gets")]
    public async Task It_says_which_preset_it_got_and_why(string environmentId, string note)
    {
        await using var agent = TestAgents.Create(TestAgents.Request() with { EnvironmentId = environmentId });

        Assert.Equal(note, agent.Description.PresetNote);
    }

    [Fact]
    public async Task Its_own_options_remake_it_whatever_the_preset()
    {
        var request = TestAgents.Request(("preset", "tuned")) with { EnvironmentId = "DClawTurn-v0" };
        await using var agent = TestAgents.Create(request);
        var options = new Dictionary<string, object?>(agent.Description.Options) { ["preset"] = "paper" };
        await using var remade = TestAgents.Create(request with { Options = options, EnvironmentId = null });

        await agent.TrainAsync(3);
        await remade.TrainAsync(3);

        Assert.All(WflOptions.Specs, spec => Assert.NotNull(options[spec.Name]));
        Assert.Equal(await agent.BytesAsync(), await remade.BytesAsync());
    }

    [Fact]
    public async Task The_default_backend_is_fused_and_loads_no_libtorch()
    {
        await using var agent = TestAgents.Create();
        await agent.TrainAsync(1);

        Assert.Equal("fused", agent.Description.Options["backend"]);
        Assert.DoesNotContain(AssemblyLoadContext.All.SelectMany(context => context.Assemblies), assembly =>
            assembly.FullName!.Contains("Torch")
        );
    }

    [Fact]
    public void An_absent_or_broken_plug_in_names_the_command_that_builds_it()
    {
        using var folder = new TemporaryFolder();
        string command = $"dotnet build src/WflGym.Agents.Torch --output \"{folder.Path}\"";

        Assert.EndsWith(
            command,
            Refusal
                .Thrown(ErrorReason.MissingDependency, () => TorchPlugin.LoadFrom(TorchPlugin.Folders(folder.Path)))
                .Message
        );
        File.WriteAllText(Path.Combine(folder.Path, "WflGym.Agents.Torch.dll"), "not an assembly");
        Assert.EndsWith(
            command,
            Refusal.Thrown(ErrorReason.MissingDependency, () => TorchPlugin.LoadFrom([folder.Path])).Message
        );
    }

    [Fact]
    public async Task Acting_does_not_depend_on_how_rows_are_batched_and_the_centre_draws_nothing()
    {
        await using var batched = TestAgents.Create();
        await using var single = TestAgents.Create();
        var observations = TestAgents.Draw(TestAgents.Observations, 150, 0);

        Assert.Null((await batched.ActAsync(observations, deterministic: true)).Traces);
        var decision = await batched.ActAsync(observations);

        for (int row = 0; row < 150; row++)
        {
            Assert.Equal(
                decision.Traces!.Row(row),
                (await single.ActAsync(SpaceValue.Stack(observations.Row(row)))).Traces!.Row(0)
            );
            Assert.True(TestAgents.Actions.Contains(decision.Actions.Row(row)));
        }
    }

    [Fact]
    public async Task It_takes_composite_observations_and_actions_of_any_shape_and_dtype()
    {
        var observations = new TupleSpace(
            new BoxSpace(double.NegativeInfinity, double.PositiveInfinity, [2, 3], DType.Float64),
            new DiscreteSpace(4)
        );
        var actions = new BoxSpace(1, 9, [2, 2], DType.Int32);
        await using var agent = TestAgents.Create(
            TestAgents.Request() with
            {
                ObservationSpace = observations,
                ActionSpace = actions,
            }
        );

        Assert.Equal(7, (await agent.TrainAsync(2))["updates"]);
        Assert.True(actions.Contains((await agent.PlayAsync(1, 0)).Decision.Actions.Row(0)));
    }

    [Fact]
    public void Other_action_spaces_are_unsupported()
    {
        Space[] spaces =
        [
            new DiscreteSpace(2),
            new TupleSpace(TestAgents.Actions),
            new BoxSpace(0, 1, [0]),
            new BoxSpace(0, double.PositiveInfinity, [1]),
            new BoxSpace(float.MinValue, 0, [1]),
        ];

        Assert.All(spaces, space =>
            Refusal.Thrown(ErrorReason.Unsupported, () =>
                TestAgents.Create(TestAgents.Request() with { ActionSpace = space })
            )
        );
    }

    [Theory]
    [InlineData("beta_plus", 0.0)]
    [InlineData("gamma", 1.0)]
    [InlineData("hidden_sizes", new int[0])]
    [InlineData("replay_capacity", 7)]
    [InlineData("observation_gains", new[] { 1.0, -1, 1 })]
    [InlineData("device", "cuda:x")]
    public void A_bad_option_is_refused_by_name(string name, object value) =>
        Assert.Contains(
            name,
            Refusal.Thrown(ErrorReason.InvalidArgument, () => TestAgents.Create((name, value))).Message
        );

    [Theory]
    [InlineData(2, true, "Expected 3 numbers")]
    [InlineData(3, false, "Expected normalise_observations to be true")]
    public void Gains_that_cannot_be_applied_are_refused(int count, bool normalise, string cause) =>
        Assert.Contains(
            cause,
            Refusal
                .Thrown(ErrorReason.InvalidArgument, () =>
                    TestAgents.Create(("observation_gains", new double[count]), ("normalise_observations", normalise))
                )
                .Message
        );

    [Fact]
    public async Task A_feature_whose_gain_is_zero_does_not_move_the_action()
    {
        await using var agent = TestAgents.Create(
            ("normalise_observations", true),
            ("observation_gains", new[] { 1, 0, 1 })
        );
        await agent.TrainAsync(2);

        var observations = new SpaceValue(NdArray.Of<float>([0.5f, -1, 0, 0.5f, 1, 0, -0.5f, 1, 0], [3, 3]));
        double[][] actions =
        [
            .. (await agent.ActAsync(observations, deterministic: true)).Actions.Array.ToDoubles().Chunk(2),
        ];

        Assert.Equal(actions[0], actions[1]);
        Assert.NotEqual(actions[1], actions[2]);
    }

    [Theory]
    [InlineData(22, null, true)]
    [InlineData(22, false, false)]
    [InlineData(44, null, false)]
    public async Task The_tuned_preset_damps_the_claws_joint_speeds_where_it_can_find_them(
        int features,
        bool? normalise,
        bool isDamped
    )
    {
        await using var agent = TestAgents.Create(
            TestAgents.Request(("preset", "tuned"), ("normalise_observations", normalise)) with
            {
                EnvironmentId = "DClawTurn-v0",
                ObservationSpace = new BoxSpace(-1, 1, [features]),
            }
        );

        var damped = ((double[])agent.Description.Options["observation_gains"]!)
            .Index()
            .Where(gain => gain.Item < 0.2)
            .Select(gain => gain.Index);
        Assert.Equal(Enumerable.Range(9, isDamped ? 9 : 0), damped);
    }

    [Fact]
    public void The_fused_backend_refuses_another_device() =>
        Refusal.Thrown(ErrorReason.InvalidArgument, () => TestAgents.Create(("backend", "fused"), ("device", "cuda")));

    [Fact]
    public void Sizes_past_the_limits_are_refused_before_allocation()
    {
        AgentRequest[] requests =
        [
            TestAgents.Request(("hidden_sizes", new[] { 65_536, 65_536 })),
            TestAgents.Request(("replay_capacity", 1_000_000_000)),
            TestAgents.Request(("hidden_sizes", new[] { 60_000 }), ("batch_size", 10_000)),
            TestAgents.Request() with
            {
                ObservationSpace = new DiscreteSpace(long.MaxValue),
            },
            TestAgents.Request() with
            {
                ObservationSpace = new MultiBinarySpace(2_000_000_000),
            },
        ];
        long before = GC.GetAllocatedBytesForCurrentThread();

        Assert.All(requests, request => Refusal.Thrown(ErrorReason.LimitExceeded, () => TestAgents.Create(request)));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
    }

    // 2 × (2 × (4·12 + 13·9) + 10·1 + 10·5) = 780.
    [Fact]
    public async Task The_limit_counts_the_parameters_of_all_four_networks()
    {
        await TestAgents.Create(TestAgents.Request(), new AgentLimits { MaxNetworkParameters = 780 }).DisposeAsync();
        Refusal.Thrown(ErrorReason.LimitExceeded, () =>
            TestAgents.Create(TestAgents.Request(), new AgentLimits { MaxNetworkParameters = 779 })
        );
    }

    [Fact]
    public async Task A_refused_call_changes_nothing_and_nothing_non_finite_is_stored()
    {
        await using var agent = TestAgents.Create(("output_gain", 1000));
        var good = await agent.PlayAsync(2, 0);
        byte[] before = await agent.BytesAsync();
        Transitions[] bad =
        [
            good with
            {
                Observations = Pair(double.NaN),
            },
            good with
            {
                Observations = Pair(1e300),
            },
            good with
            {
                NextObservations = Pair(-1e300),
            },
            good with
            {
                Rewards = [new(1, 0), new(0, -1e300)],
            },
            good with
            {
                Rewards = [new(1, 0), new(-1, 0)],
            },
            good with
            {
                Decision = good.Decision with { Traces = null },
            },
            good with
            {
                Decision = good.Decision with { Traces = Pair(1e300).Array },
            },
            good with
            {
                Decision = good.Decision with { Traces = NdArray.Of(1f, 2f) },
            },
        ];

        foreach (var transitions in bad)
        {
            await Refusal.Of(ErrorReason.InvalidArgument, () => agent.ObserveAsync(transitions));
        }

        foreach (
            var observations in new[]
            {
                Pair(double.NaN),
                Pair(1e300),
                Pair(3e38),
                SpaceValue.Of(1f, 2f, 3f),
                new(NdArray.Of<float>([], [0, 3])),
            }
        )
        {
            await Refusal.Of(ErrorReason.InvalidArgument, () => agent.ActAsync(observations));
        }

        Assert.Equal(before, await agent.BytesAsync());

        static SpaceValue Pair(double last) => new(NdArray.Of([0, 0, 0, last, last, last], [2, 3]));
    }
}
