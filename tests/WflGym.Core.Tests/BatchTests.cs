namespace WflGym.Core.Tests;

public sealed class BatchTests
{
    private readonly List<CountingEnvironment> _copies = [];

    [Fact]
    public async Task Next_step_drops_the_action_after_an_ending_and_resets()
    {
        await using var batch = await StartAsync(1, AutoresetMode.NextStep, terminateAt: 1);
        var (ending, next) = (await batch.StepAsync(Actions(1)), await batch.StepAsync(Actions(1)));
        Assert.Equal((SpaceValue.Of(1f, 1f, 1f), true), (ending[0].Observation, ending[0].Terminated));
        Assert.Equal(
            (SpaceValue.Of(2f, 0f, 0f), default, false, "reset"),
            (next[0].Observation, next[0].Reward, next[0].Terminated, next[0].Info!["call"])
        );
    }

    [Fact]
    public async Task Same_step_resets_at_once_and_reports_the_last_state_apart()
    {
        await using var batch = await StartAsync(1, AutoresetMode.SameStep, terminateAt: 2);
        Assert.Empty((await batch.StepAsync(Actions(1))).Ends);
        var ending = await batch.StepAsync(Actions(1));
        Assert.Equal(
            (SpaceValue.Of(2f, 0f, 0f), new RewardPair(1, -0.5), true),
            (ending[0].Observation, ending[0].Reward, ending[0].Terminated)
        );
        Assert.Equal(
            (SpaceValue.Of(1f, 2f, 1f), "step", "reset"),
            (ending.Ends[0].Observation, ending.Ends[0].Info!["call"], ending[0].Info!["call"])
        );
    }

    [Fact]
    public async Task A_masked_reset_leaves_the_others_as_they_were()
    {
        await using var batch = await StartAsync(2);
        await batch.StepAsync(Actions(0.25, 0.5));
        var reset = await batch.ResetAsync(mask: [false, true]);
        Assert.Equal(
            (SpaceValue.Of(1f, 1f, 0.25f), null, SpaceValue.Of(2f, 0f, 0f)),
            (reset[0].Observation, reset[0].Info, reset[1].Observation)
        );
        await Refusal.Of(ErrorReason.InvalidArgument, () => batch.ResetAsync(mask: [false, false]));
    }

    [Fact]
    public async Task Actions_arrive_clipped_in_the_space_s_dtype()
    {
        await using var batch = await StartAsync(2);
        var step = await batch.StepAsync(Actions(1e300, -0.5));
        Assert.Equal((1, -0.5), (step[0].Observation.Array[2], step[1].Observation.Array[2]));
    }

    [Fact]
    public async Task After_a_fault_in_one_copy_all_have_stopped_and_all_need_a_reset()
    {
        await using var batch = await StartAsync(2);
        var slow = new TaskCompletionSource();
        _copies[0].DuringStep = _ => throw new WflGymException(ErrorReason.EpisodeAborted, "Unstable.");
        _copies[1].DuringStep = _ => slow.Task;
        var step = batch.StepAsync(Actions(0, 0));
        Assert.False(step.IsCompleted);
        slow.SetResult();

        await Refusal.Of(ErrorReason.EpisodeAborted, () => step);
        await batch.ResetAsync(mask: [true, false]);
        await Refusal.Of(ErrorReason.ResetRequired, () => batch.StepAsync(Actions(0, 0)));
    }

    [Fact]
    public async Task An_environment_that_refuses_too_late_does_not_pass_for_a_refusal()
    {
        await using var batch = await StartAsync(2);
        _copies[1].DuringStep = _ => throw new WflGymException(ErrorReason.InvalidArgument, "No.");
        await Refusal.Of(ErrorReason.Internal, () => batch.StepAsync(Actions(0, 0)));
    }

    [Fact]
    public async Task Slow_copies_are_spread_over_the_cores_and_each_steps_once()
    {
        await using var batch = await StartAsync(37);
        var threads = new System.Collections.Concurrent.ConcurrentDictionary<int, bool>();
        _copies.ForEach(copy =>
            copy.DuringStep = _ =>
            {
                threads[Environment.CurrentManagedThreadId] = true;
                Thread.Sleep(1);
                return Task.CompletedTask;
            }
        );
        int steps = 0;
        await BoundedWait.Until(() =>
        {
            threads.Clear();
            Assert.True(
                batch.ResetAsync().AsTask().IsCompletedSuccessfully
                    && batch.StepAsync(Actions(new double[37])).AsTask().IsCompletedSuccessfully
            );
            steps++;
            return threads.Count > 1 || Environment.ProcessorCount == 1;
        });
        Assert.All(_copies, copy => Assert.Equal(steps, copy.Steps));
    }

    [Theory]
    [InlineData(AutoresetMode.NextStep, 0)]
    [InlineData(AutoresetMode.SameStep, 0)]
    [InlineData(AutoresetMode.SameStep, 3)]
    public async Task No_transition_spans_a_reset(AutoresetMode mode, int terminateAt)
    {
        int made = 0;
        var uneven = new EnvironmentFactory(CountingEnvironment.Default, _ => new CountingEnvironment(
            CountingEnvironment.Default,
            made++ == 0 ? 2 : terminateAt
        ));
        await using var batch = await new EnvironmentCatalog(uneven).OpenBatchAsync("Counting-v0", 2, autoreset: mode);
        await using var agent = (CountingAgent)
            await new AgentCatalog(CountingAgent.Factory()).CreateAgentAsync(CountingAgent.Request);

        var episodes = await EpisodeLoop.TrainAsync(batch, agent);

        Assert.Equal([2, terminateAt > 0 ? 3 : 5], episodes.Select(episode => episode.Steps));
        Assert.Equal((new RewardPair(2, -1), 2), (episodes[0].Return, agent.Learns));
        Assert.Equal(
            (terminateAt > 0, terminateAt == 0),
            (agent.Observed[1].Terminated[^1], agent.Observed[1].Truncated[^1])
        );
        foreach (var seen in agent.Observed)
        {
            Assert.All(Enumerable.Range(0, seen.Count), row =>
            {
                var (before, after) = (seen.Observations.Row(row).Array, seen.NextObservations.Row(row).Array);
                Assert.Equal((1, 1, row, row + 1), (before[0], after[0], before[1], after[1]));
                Assert.Equal((seen.Decision.Actions.Array[row], row + 1), (after[2], seen.Decision.Traces![row]));
            });
        }
    }

    private static SpaceValue Actions(params double[] values) => new(NdArray.Of(values, [values.Length, 1]));

    private async Task<IEnvironmentBatch> StartAsync(
        int count,
        AutoresetMode mode = AutoresetMode.Disabled,
        int terminateAt = 0
    )
    {
        var options = new Dictionary<string, object?> { ["terminate_at"] = terminateAt };
        var batch = await new EnvironmentCatalog(CountingEnvironment.Factory(_copies.Add)).OpenBatchAsync(
            "Counting-v0",
            count,
            options,
            mode
        );
        await batch.ResetAsync();
        return batch;
    }
}
