namespace WflGym.Core.Tests;

public sealed class BatchTests
{
    private readonly List<CountingEnvironment> _copies = [];

    [Fact]
    public async Task Next_step_drops_the_action_after_an_ending_and_resets()
    {
        await using var batch = await StartAsync(1, AutoresetMode.NextStep, terminateAt: 1);
        var ending = (await batch.StepAsync(Actions(1)))[0];
        Assert.Equal(SpaceValue.Of(1f, 1f, 1f), ending.Observation);
        Assert.True(ending.Terminated);

        var next = (await batch.StepAsync(Actions(1)))[0];
        Assert.Equal(SpaceValue.Of(2f, 0f, 0f), next.Observation);
        Assert.Equal(default, next.Reward);
        Assert.False(next.Terminated);
        Assert.Equal("reset", next.Info!["call"]);
    }

    [Fact]
    public async Task Same_step_resets_at_once_and_reports_the_last_state_apart()
    {
        await using var batch = await StartAsync(1, AutoresetMode.SameStep, terminateAt: 2);
        Assert.Empty((await batch.StepAsync(Actions(1))).Ends);
        var ending = await batch.StepAsync(Actions(1));
        Assert.Equal(SpaceValue.Of(2f, 0f, 0f), ending[0].Observation);
        Assert.Equal(new RewardPair(1, -0.5), ending[0].Reward);
        Assert.True(ending[0].Terminated);
        Assert.Equal("reset", ending[0].Info!["call"]);
        Assert.Equal(SpaceValue.Of(1f, 2f, 1f), ending.Ends[0].Observation);
        Assert.Equal("step", ending.Ends[0].Info!["call"]);
    }

    [Fact]
    public async Task A_waiting_copy_is_not_stepped_until_it_is_reset_while_the_others_go_on()
    {
        await using var batch = await StartAsync(2, AutoresetMode.Wait, terminateAt: 1);
        var ending = await batch.StepAsync(Actions(0.25, 0.25));
        await batch.ResetAsync(mask: [false, true]);

        var step = await batch.StepAsync(Actions(0.5, 0.5));
        Assert.Equal(new StepResult(ending[0].Observation, default, false, false), step[0]);
        Assert.Equal(SpaceValue.Of(2f, 1f, 0.5f), step[1].Observation);
        Assert.Equal([1, 2], _copies.Select(copy => copy.Steps));
        Assert.Equal([1, 2], _copies.Select(copy => copy.Resets));
    }

    [Fact]
    public async Task A_masked_reset_leaves_the_others_as_they_were()
    {
        await using var batch = await StartAsync(2);
        await batch.StepAsync(Actions(0.25, 0.5));
        var reset = await batch.ResetAsync(mask: [false, true]);
        Assert.Equal(SpaceValue.Of(1f, 1f, 0.25f), reset[0].Observation);
        Assert.Null(reset[0].Info);
        Assert.Equal(SpaceValue.Of(2f, 0f, 0f), reset[1].Observation);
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
            Assert.True(batch.ResetAsync().AsTask().IsCompletedSuccessfully);
            Assert.True(batch.StepAsync(Actions(new double[37])).AsTask().IsCompletedSuccessfully);
            steps++;
            return threads.Count > 1 || Environment.ProcessorCount == 1;
        });
        Assert.All(_copies, copy => Assert.Equal(steps, copy.Steps));
    }

    private static SpaceValue Actions(params double[] values) => new(NdArray.Of(values, [values.Length, 1]));

    private async Task<IEnvironmentBatch> StartAsync(
        int count,
        AutoresetMode mode = AutoresetMode.Disabled,
        int terminateAt = 0
    )
    {
        var options = new Dictionary<string, object?> { ["terminate_at"] = terminateAt };
        var catalog = new EnvironmentCatalog(CountingEnvironment.Factory(_copies.Add));
        var batch = await catalog.OpenBatchAsync("Counting-v0", count, options, mode);
        await batch.ResetAsync();
        return batch;
    }
}
