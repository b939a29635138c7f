using System.Runtime.InteropServices;
using WflGym.Agents.Shared;
using WflGym.Agents.Wfl.Acting;
using WflGym.Agents.Wfl.Experience;
using WflGym.Learning.Checkpoints;
using WflGym.Learning.Features;
using WflGym.Learning.Kernels;
using WflGym.Learning.Replay;

namespace WflGym.Agents.Tests;

public sealed class ExperienceTests
{
    [Fact]
    public void Observations_flatten_as_in_Gymnasium()
    {
        var space = new DictSpace(
            ("grid", new BoxSpace(0, 255, [2, 2], DType.UInt8)),
            ("parts", new TupleSpace(new DiscreteSpace(3, start: -1), new MultiBinarySpace(2))),
            ("dials", new MultiDiscreteSpace(NdArray.Of(2L, 3L), NdArray.Of(0L, 5L)))
        );
        var value = new SpaceValue(
            NdArray.Of<byte>([1, 2, 3, 4], [2, 2]),
            NdArray.Scalar(1L),
            NdArray.Of<sbyte>(1, 0),
            NdArray.Of(0L, 6L)
        );
        var encoder = new ObservationEncoder(space);
        var flat = new float[encoder.Size];

        encoder.Encode(SpaceValue.Stack(space.Sample(new NumpyRandom(0)), value), 1, flat.AsSpan());

        Assert.Equal([1, 2, 3, 4, 0, 0, 1, 1, 0, 1, 0, 0, 1, 0], flat);
    }

    [Fact]
    public void Raw_actions_map_through_tanh_onto_the_bounds()
    {
        var decoder = new ActionDecoder(new BoxSpace(NdArray.Of(0f, -3f, 0.1f), NdArray.Of(10f, -1f, 0.3f)));

        Assert.Equal(
            [7.5f, -2, 0.3f],
            decoder.Decode([MathF.Atanh(0.5f), 0, 1e30f], 1).Array.AsSpan<float>().ToArray(),
            (a, b) => Math.Abs(a - b) < 1e-6
        );
    }

    [Fact]
    public void The_sigmoid_maps_ln_3_to_three_quarters_of_the_range()
    {
        var decoder = new ActionDecoder(new BoxSpace(0, 8, [1]));
        double gain = TestAgents.Settings(1, 1, [("squash", "sigmoid")]).GainBeforeTanh;

        Assert.Equal(6, decoder.Decode([MathF.Log(3)], 1, gain).Array[0], 1e-6);
    }

    // The wide rows fill several blocks.
    [Theory]
    [InlineData(1)]
    [InlineData(30_000)]
    public void The_replay_buffer_drops_the_oldest(int width)
    {
        var replay = Numbered(12, capacity: 5, width);
        var smaller = new ReplayBuffer(width, 3);

        byte[] exported = [.. replay.Export().SelectMany(piece => piece.ToArray())];
        smaller.Import(MemoryMarshal.Cast<byte, float>(exported), smaller.Width);

        Assert.Equal([7, 8, 9, 10, 11], Enumerable.Range(0, replay.Count).Select(index => replay[index][0]));
        Assert.Equal([9, 10, 11], Enumerable.Range(0, smaller.Count).Select(index => smaller[index][0]));
    }

    [Fact]
    public void No_transition_is_replayed_twice_until_all_have_been()
    {
        var sampler = new BatchSampler(TestAgents.Settings(1, 1), Sign.Plus, Numbered(20, capacity: 20));
        sampler.Start(3);

        int[] drawn =
        [
            .. Enumerable
                .Range(0, 5)
                .SelectMany(_ => sampler.Next().Observations.Elements[..8].ToArray())
                .Select(number => (int)number),
        ];

        Assert.Equal(Enumerable.Range(0, 20), drawn[..20].Order());
        Assert.Equal(Enumerable.Range(0, 20), drawn[20..].Order());
        Assert.NotEqual(drawn[..20], drawn[20..]);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(0.25)]
    public void Observations_are_scaled_alike_for_acting_and_learning(float gain)
    {
        var scaler = new OffsetScaler(
            new ObservationEncoder(new BoxSpace(0, 9, [2])),
            OffsetScaler.Initial([gain, gain])
        );
        var seen = new SpaceValue(NdArray.Of<float>([1, 5, 3, 5, 8, 5], [3, 2]));
        for (int row = 0; row < 3; row++)
        {
            scaler.Include(seen, row, new float[2], row + 1);
        }

        var batch = new Matrix(2, 1);
        float[] single = [7, 100];
        batch.SetColumn(0, single);

        scaler.Apply(single);
        scaler.Apply(batch);

        Assert.Equal(gain * 3 / Math.Sqrt((26 / 3.0) + 0.01), single[0], 1e-6);
        Assert.Equal(10, single[1]);
        Assert.Equal(single, new[] { batch[0, 0], batch[1, 0] });
    }

    [Theory]
    [InlineData(AutoresetMode.SameStep)]
    [InlineData(AutoresetMode.NextStep)]
    public async Task No_stored_transition_spans_a_reset(AutoresetMode autoreset)
    {
        await using var environment = await new EnvironmentCatalog(Environments.BuiltInEnvironments.All).OpenBatchAsync(
            "Pendulum-v1",
            3,
            new Dictionary<string, object?> { ["max_episode_steps"] = 5 },
            autoreset
        );
        await using var agent = TestAgents.Create(
            new AgentRequest(environment.Description.ObservationSpace, environment.Description.ActionSpace)
            {
                Seed = 0,
                Options = TestAgents.Options(),
            }
        );

        await EpisodeLoop.TrainAsync(environment, agent, [1, 2, 3]);
        await EpisodeLoop.TrainAsync(environment, agent);

        // In one step the angle advances by the new speed times 0.05 s, which a reset would break.
        var replay = new ReplayBuffer(11, 30);
        replay.Import(
            new SafeTensors(await agent.SaveAsync()).Read("replay", [30, replay.Width]).AsSpan<float>(),
            replay.Width
        );
        for (int index = 0; index < replay.Count; index++)
        {
            var row = new TransitionRow(replay[index], 3);
            double angle = Math.Atan2(row.Observation[1], row.Observation[0]) + (0.05 * row.NextObservation[2]);
            Assert.Equal(Math.Cos(angle), row.NextObservation[0], 1e-5);
            Assert.Equal(Math.Sin(angle), row.NextObservation[1], 1e-5);
        }
    }

    private static ReplayBuffer Numbered(int count, int capacity, int width = 7)
    {
        var replay = new ReplayBuffer(width, capacity);
        for (int number = 0; number < count; number++)
        {
            replay.Append()[0] = number;
        }

        return replay;
    }
}
