namespace WflGym.Server.Tests;

public sealed class ExactlyOnceTests : IAsyncLifetime
{
    private static readonly SpaceValue Action = SpaceValue.Of(0.5f);

    private TestServer _server = null!;
    private CountingEnvironment _environment = null!;
    private CountingAgent _agent = null!;

    public async ValueTask InitializeAsync() =>
        _server = await TestServer.StartAsync(
            new EnvironmentCatalog(CountingEnvironment.Factory(made => _environment = made)),
            new AgentCatalog(CountingAgent.Factory(made => _agent = made))
        );

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    [Fact]
    public async Task A_step_whose_reply_is_cut_off_is_retried_and_applied_once()
    {
        using var proxy = new CuttingProxy(_server.Endpoint);
        using var client = new WflGymClient(proxy.Endpoint, TestServer.PlainClient);
        await using var remote = await client.OpenAsync("Counting-v0").Bounded();
        await remote.ResetAsync().Bounded();
        for (int step = 1; step <= 3; step++)
        {
            proxy.DropReplies();
            var pending = remote.StepAsync(Action).AsTask();
            await BoundedWait.Until(() => _environment.Steps == step);
            Assert.False(pending.IsCompleted);
            proxy.Cut();
            Assert.Equal(SpaceValue.Of(1f, step, 0.5f), (await pending.Bounded()).Observation);
        }

        Assert.Equal(3, _environment.Steps);
    }

    [Fact]
    public async Task An_agent_whose_reply_is_cut_off_learns_once_and_acts_once()
    {
        using var proxy = new CuttingProxy(_server.Endpoint);
        using var client = new WflGymClient(proxy.Endpoint, TestServer.PlainClient);
        await using var remote = await client.CreateAgentAsync(CountingAgent.Request).Bounded();

        proxy.DropReplies();
        var learning = remote.LearnAsync().AsTask();
        await BoundedWait.Until(() => _agent.Learns == 1);
        proxy.Cut();
        Assert.Equal(1, (await learning.Bounded())["learns"]);

        proxy.DropReplies();
        var acting = remote.ActAsync(SpaceValue.Stack(SpaceValue.Of(0f, 0f, 0f))).AsTask();
        await BoundedWait.Until(() => _agent.Acts == 1);
        proxy.Cut();
        Assert.Equal(NdArray.Of(1), (await acting.Bounded()).Traces);
        Assert.Equal(1, _agent.Learns);
        Assert.Equal(1, _agent.Acts);
    }

    [Fact]
    public async Task A_step_that_outlasts_its_deadline_runs_to_its_end_once()
    {
        var impatient = TestServer.PlainClient with { AttemptTimeout = TimeSpan.FromMilliseconds(300) };
        using var client = new WflGymClient(_server.Endpoint, impatient);
        await using var remote = await client.OpenAsync("Counting-v0").Bounded();
        await remote.ResetAsync().Bounded();
        var release = new TaskCompletionSource();
        _environment.DuringStep = release.Task.WaitAsync;

        var pending = remote.StepAsync(Action).AsTask();
        await BoundedWait.Until(() => _server.CountFinished("Step") > 0);
        release.SetResult();

        Assert.Equal(SpaceValue.Of(1f, 1f, 0.5f), (await pending.Bounded()).Observation);
        Assert.Equal(1, _environment.Steps);
    }

    [Fact]
    public async Task A_deadline_that_disposes_of_a_reply_as_it_is_read_is_retried_like_any_other()
    {
        var race = new Status(StatusCode.Internal, "Disposed.", new ObjectDisposedException("the response"));
        var timeouts = new List<TimeSpan>();
        var patient = TestServer.PlainClient with { AttemptTimeout = BoundedWait.Limit };
        using var client = new WflGymClient(_server.Endpoint, patient);
        await client.Connection.RetryAsync(Attempt, TimeSpan.FromSeconds(1), default).Bounded();
        Assert.Equal([1, 2], timeouts.Select(timeout => timeout.TotalSeconds));

        ValueTask<bool> Attempt(TimeSpan timeout, CancellationToken cancellationToken)
        {
            timeouts.Add(timeout);
            return timeouts.Count == 1 ? ValueTask.FromException<bool>(new RpcException(race)) : new(true);
        }
    }

    [Fact]
    public async Task A_failed_step_is_not_run_again_by_its_retry_and_needs_a_reset()
    {
        await using var remote = await _server.Client.OpenAsync("Counting-v0").Bounded();
        await remote.ResetAsync().Bounded();
        _environment.DuringStep = _ => throw new WflGymException(ErrorReason.EpisodeAborted, "Servo 11 is hot.");

        var error = await Refusal.Of(ErrorReason.EpisodeAborted, () => remote.StepAsync(Action));
        Assert.Equal("Servo 11 is hot.", error.Message);
        await Refusal.Of(ErrorReason.ResetRequired, () => remote.StepAsync(Action));
        Assert.Equal(1, _environment.Steps);
    }

    [Fact]
    public async Task A_bug_in_an_environment_is_logged_and_reaches_the_client_without_a_stack_trace()
    {
        _server.ExpectsErrors = true;
        await using var remote = await _server.Client.OpenAsync("Counting-v0").Bounded();
        await remote.ResetAsync().Bounded();
        _environment.DuringStep = _ => throw new IOException("Oops.");

        var error = await Refusal.Of(ErrorReason.Internal, () => remote.StepAsync(Action));
        Assert.Contains("IOException: Oops.", error.Message, StringComparison.Ordinal);
        Assert.DoesNotContain("   at ", error.Message, StringComparison.Ordinal);
        Assert.Contains(_server.Log, line => line.Contains("   at ", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_cancelled_step_leaves_the_session_usable()
    {
        await using var remote = await _server.Client.OpenAsync("Counting-v0").Bounded();
        await remote.ResetAsync().Bounded();
        using var cancellation = new CancellationTokenSource();
        var release = new TaskCompletionSource();
        _environment.DuringStep = _ => Task.WhenAll(cancellation.CancelAsync(), release.Task);

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            remote.StepAsync(Action, cancellation.Token).Bounded()
        );
        release.SetResult();
        Assert.Equal(SpaceValue.Of(1f, 2f, 0.5f), (await remote.StepAsync(Action).Bounded()).Observation);
    }

    [Fact]
    public async Task Acting_does_not_wait_for_other_agents_that_are_learning()
    {
        using var release = new ManualResetEventSlim();
        var learning = new List<Task>();
        for (int i = 0; i < 4 * Environment.ProcessorCount; i++)
        {
            var remote = await _server.Client.CreateAgentAsync(CountingAgent.Request).Bounded();
            var hosted = _agent;
            hosted.DuringLearn = () =>
            {
                Assert.False(Thread.CurrentThread.IsThreadPoolThread);
                release.Wait(BoundedWait.Limit);
            };
            learning.Add(remote.LearnAsync().AsTask());
            await BoundedWait.Until(() => hosted.Learns == 1);
        }

        await using var actor = await _server.Client.CreateAgentAsync(CountingAgent.Request).Bounded();
        await actor.ActAsync(SpaceValue.Stack(SpaceValue.Of(0f, 0f, 0f))).Bounded();
        Assert.DoesNotContain(learning, task => task.IsCompleted);
        release.Set();
        await Task.WhenAll(learning).Bounded();
    }
}
