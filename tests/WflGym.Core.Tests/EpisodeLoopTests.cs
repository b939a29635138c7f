using WflGym.Episodes;

namespace WflGym.Core.Tests;

public sealed class EpisodeLoopTests
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(0.1);
    private static readonly EnvironmentDescription Simulator = CountingEnvironment.Default;
    private static readonly EnvironmentDescription Robot = Simulator with { IsHardware = true, ControlPeriod = Period };

    private readonly List<CountingEnvironment> _copies = [];

    [Theory]
    [InlineData(AutoresetMode.NextStep, 0)]
    [InlineData(AutoresetMode.SameStep, 0)]
    [InlineData(AutoresetMode.SameStep, 3)]
    public async Task No_transition_spans_a_reset(AutoresetMode mode, int terminateAt)
    {
        await using var batch = await OpenAsync(Simulator, mode, 2, terminateAt);
        await using var agent = await CreateAgentAsync(learnsDuringEpisodes: false);

        var episodes = await EpisodeLoop.TrainAsync(batch, agent);

        Assert.Equal([2, terminateAt > 0 ? 3 : 5], episodes.Select(episode => episode.Steps));
        Assert.Equal(new RewardPair(2, -1), episodes[0].Return);
        Assert.Equal(2, agent.Learns);
        Assert.Equal(terminateAt > 0, agent.Observed[1].Terminated[^1]);
        Assert.Equal(terminateAt == 0, agent.Observed[1].Truncated[^1]);
        foreach (var seen in agent.Observed)
        {
            AssertWithinFirstEpisode(seen);
            double[] counted = [.. Enumerable.Range(1, seen.Count).Select(step => (double)step)];
            Assert.Equal(counted, StepsIn(seen));
            Assert.Equal(counted, seen.Decision.Traces!.ToDoubles());
        }
    }

    [Theory]
    [InlineData(AutoresetMode.NextStep)]
    [InlineData(AutoresetMode.SameStep)]
    [InlineData(AutoresetMode.Wait)]
    public async Task On_a_simulator_each_step_is_passed_once_at_once_for_the_copies_still_playing(AutoresetMode mode)
    {
        await using var batch = await OpenAsync(Simulator, mode, 2, 4, 3);
        await using var agent = await CreateAgentAsync();
        agent.DuringStepLearning = () => Assert.Equal(agent.Observed.Count, agent.Acts);

        var episodes = await EpisodeLoop.TrainAsync(batch, agent);

        Assert.Equal(
            [
                [1, 1, 1],
                [2, 2, 2],
                [3, 3],
                [4],
            ],
            agent.Observed.Select(StepsIn)
        );
        Assert.Equal([false, true], agent.Observed[2].Terminated);
        Assert.All(agent.Observed, AssertWithinFirstEpisode);
        Assert.Equal(new TimeSpan?[4], agent.Budgets);
        Assert.Equal(3, agent.Learns);
        Assert.Equal([2, 4, 3], episodes.Select(episode => episode.Transitions!.Count));
        Assert.All(episodes, episode => Assert.Equal("step", episode.FinalInfo!["call"]));
    }

    [Fact]
    public async Task Playing_tells_even_such_an_agent_nothing()
    {
        await using var batch = await OpenAsync(Simulator);
        await using var agent = await CreateAgentAsync();
        var episodes = await EpisodeLoop.PlayAsync(batch, agent, await batch.ResetAsync());
        Assert.Empty(agent.Observed);
        Assert.Equal(5, episodes[0].Transitions!.Count);
        Assert.Null(episodes[0].Transitions!.Decision.Traces);
    }

    [Theory]
    [InlineData(false, false, false)]
    [InlineData(false, true, true)]
    [InlineData(true, false, false)]
    [InlineData(true, true, true)]
    public async Task Transitions_that_learning_does_not_need_are_kept_on_request(bool train, bool keep, bool kept)
    {
        await using var batch = await OpenAsync(Simulator);
        await using var agent = await CreateAgentAsync();
        var options = new PlayOptions
        {
            Train = train,
            Deterministic = !train,
            KeepTransitions = keep,
        };
        var episodes = await EpisodeLoop.PlayAsync(batch, agent, await batch.ResetAsync(), options, default);
        Assert.Equal(kept, episodes[0].Transitions is not null);
    }

    [Fact]
    public async Task On_hardware_the_step_before_is_learned_while_this_one_is_in_flight()
    {
        await using var batch = await OpenAsync(Robot);
        await using var agent = await CreateAgentAsync();
        var robot = _copies[0];

        // Each side blocks its thread until the other has begun, so any order but side by side hangs.
        robot.DuringStep = _ =>
        {
            Assert.True(SpinWait.SpinUntil(() => agent.Budgets.Count == robot.Steps - 1, BoundedWait.Limit));
            return Task.CompletedTask;
        };
        agent.DuringStepLearning = () =>
            Assert.True(
                SpinWait.SpinUntil(() => robot.Steps == Math.Min(agent.Budgets.Count + 1, 5), BoundedWait.Limit)
            );

        await EpisodeLoop.TrainAsync(batch, agent).Bounded();

        Assert.Equal(
            [
                [1],
                [2],
                [3],
                [4],
                [5],
            ],
            agent.Observed.Select(StepsIn)
        );
        Assert.Equal([Period / 2, Period / 2, Period / 2, Period / 2, TimeSpan.Zero], agent.Budgets);
        Assert.Equal(1, agent.Learns);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_step_that_faulted_is_never_passed_and_those_before_it_are(bool onHardware)
    {
        await using var batch = await OpenAsync(onHardware ? Robot : Simulator);
        await using var agent = await CreateAgentAsync();
        FailAtStep(3, new WflGymException(ErrorReason.EpisodeAborted, "A servo fell silent."));
        await Refusal.Of(ErrorReason.EpisodeAborted, () => EpisodeLoop.TrainAsync(batch, agent));
        Assert.Equal(
            [
                [1],
                [2],
            ],
            agent.Observed.Select(StepsIn)
        );
    }

    [Fact]
    public async Task A_cancelled_step_is_reported_only_when_the_learning_beside_it_has_ended()
    {
        await using var batch = await OpenAsync(Robot);
        await using var agent = await CreateAgentAsync();
        using var mayFinish = new ManualResetEventSlim();
        agent.DuringStepLearning = () => mayFinish.Wait(BoundedWait.Limit);
        FailAtStep(2, new OperationCanceledException());

        var training = EpisodeLoop.TrainAsync(batch, agent).AsTask();
        Assert.Equal(2, _copies[0].Steps);
        Assert.False(training.IsCompleted);
        mayFinish.Set();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => training.Bounded());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_agent_s_fault_waits_for_the_step_in_flight_and_wins_over_its_fault(bool stepFaults)
    {
        await using var batch = await OpenAsync(Robot);
        await using var agent = await CreateAgentAsync();
        var inFlight = new TaskCompletionSource();
        _copies[0].DuringStep = _ => _copies[0].Steps == 2 ? inFlight.Task : Task.CompletedTask;
        agent.DuringStepLearning = () => throw new WflGymException(ErrorReason.Diverged, "Not finite.");

        var training = EpisodeLoop.TrainAsync(batch, agent);
        await BoundedWait.Until(() => agent.Budgets.Count == 1);
        Assert.False(training.IsCompleted);
        if (stepFaults)
        {
            inFlight.SetException(new WflGymException(ErrorReason.EpisodeAborted, "A servo fell silent."));
        }

        inFlight.TrySetResult();
        await Refusal.Of(ErrorReason.Diverged, () => training);
        Assert.Equal(2, _copies[0].Steps);
    }

    /// <summary>The number of each row's step within its episode.</summary>
    private static double[] StepsIn(Transitions seen) =>
        [.. Enumerable.Range(0, seen.Count).Select(row => seen.NextObservations.Row(row).Array[1])];

    private static void AssertWithinFirstEpisode(Transitions seen)
    {
        for (int row = 0; row < seen.Count; row++)
        {
            double[] before = seen.Observations.Row(row).Array.ToDoubles();
            double[] after = seen.NextObservations.Row(row).Array.ToDoubles();
            Assert.Equal(1, before[0]);
            Assert.Equal([1, before[1] + 1, seen.Decision.Actions.Array[row]], after);
        }
    }

    private static async Task<CountingAgent> CreateAgentAsync(bool learnsDuringEpisodes = true)
    {
        var catalog = new AgentCatalog(CountingAgent.Factory(null, learnsDuringEpisodes));
        return (CountingAgent)await catalog.CreateAgentAsync(CountingAgent.Request);
    }

    private void FailAtStep(int step, Exception fault) =>
        _copies[0].DuringStep = _ => _copies[0].Steps == step ? Task.FromException(fault) : Task.CompletedTask;

    private ValueTask<IEnvironmentBatch> OpenAsync(EnvironmentDescription description) =>
        OpenAsync(description, AutoresetMode.Disabled, 0);

    /// <summary>Opens one copy for each of <paramref name="terminateAt"/>.</summary>
    private ValueTask<IEnvironmentBatch> OpenAsync(
        EnvironmentDescription description,
        AutoresetMode mode,
        params int[] terminateAt
    )
    {
        var catalog = new EnvironmentCatalog(new EnvironmentFactory(description, Create));
        return catalog.OpenBatchAsync(description.Id, terminateAt.Length, autoreset: mode);

        CountingEnvironment Create(OptionValues options)
        {
            _copies.Add(new CountingEnvironment(description, terminateAt[_copies.Count]));
            return _copies[^1];
        }
    }
}
