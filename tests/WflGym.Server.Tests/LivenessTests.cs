using Microsoft.Extensions.Time.Testing;

namespace WflGym.Server.Tests;

public sealed class LivenessTests : IAsyncLifetime
{
    private readonly FakeTimeProvider _clock = new();
    private readonly FakeTimeProvider _clientClock = new();
    private readonly List<CountingEnvironment> _made = [];
    private TestServer _server = null!;
    private WflGymClient _client = null!;

    public async ValueTask InitializeAsync()
    {
        var robot = CountingEnvironment.Default with { Id = "Robot-v0", IsHardware = true };
        var environments = new EnvironmentCatalog(
            CountingEnvironment.Factory(_made.Add),
            CountingEnvironment.Factory(_made.Add, robot)
        );
        _server = await TestServer.StartAsync(
            new ServiceOptions
            {
                Environments = environments,
                Clock = _clock,
                Token = null,
            }
        );
        _client = new WflGymClient(_server.Endpoint, TestServer.PlainClient with { Clock = _clientClock });
    }

    public ValueTask DisposeAsync()
    {
        _client.Dispose();
        return _server.DisposeAsync();
    }

    [Fact]
    public async Task A_silent_simulator_lasts_an_hour_and_is_then_lost()
    {
        await using var environment = await _client.OpenAsync("Counting-v0").Bounded();
        _clock.Advance(TimeSpan.FromMinutes(59));
        await environment.ResetAsync().Bounded();
        _clock.Advance(TimeSpan.FromMinutes(59));
        await environment.ResetAsync().Bounded();

        _clock.Advance(TimeSpan.FromMinutes(60));
        await Refusal.Of(ErrorReason.SessionLost, () => environment.ResetAsync());
        await BoundedWait.Until(() => _made[0].IsDisposed);
        Assert.Equal(0, _made[0].Silences);
    }

    [Fact]
    public async Task An_idle_client_keeps_its_session_by_itself()
    {
        await using var environment = await _client.OpenAsync("Counting-v0").Bounded();
        for (int keepAlives = 1; keepAlives <= 5; keepAlives++)
        {
            _clock.Advance(TimeSpan.FromMinutes(40));
            _clientClock.Advance(TimeSpan.FromSeconds(10));
            await BoundedWait.Until(() => _server.CountFinished("KeepSessionAlive") == keepAlives);
        }

        await environment.ResetAsync().Bounded();
        Assert.False(_made[0].IsDisposed);
    }

    [Fact]
    public async Task Silent_hardware_is_made_safe_within_a_second_each_time_and_freed_after_five()
    {
        await using var first = await _client.OpenAsync("Robot-v0").Bounded();
        for (int silences = 0; silences < 2; silences++)
        {
            await first.ResetAsync().Bounded();
            Advance(0.69);
            Assert.Equal(silences, _made[0].Silences);
            Advance(0.02);
            Assert.Equal(silences + 1, _made[0].Silences);
        }

        Advance(4.5);
        await BoundedWait.Until(() => _server.Server.Leases.HolderOf("Robot-v0") is null);
        Assert.Equal(2, _made[0].Silences);
        Assert.True(_made[0].IsDisposed);
        await using var second = await _client.OpenAsync("Robot-v0").Bounded();
        await second.ResetAsync().Bounded();
    }

    [Fact]
    public async Task Only_an_accepted_reset_takes_the_lease_and_only_its_holder_can_trip_the_robot()
    {
        await using var bystander = await _client.OpenAsync("Robot-v0").Bounded();
        await Refusal.Of(ErrorReason.InvalidArgument, () =>
            bystander.ResetAsync(options: new Dictionary<string, object?> { ["no_such"] = 1 })
        );
        await using var holder = await _client.OpenAsync("Robot-v0").Bounded();
        await holder.ResetAsync().Bounded();

        var busy = await Refusal.Of(ErrorReason.Busy, () => bystander.ResetAsync());
        Assert.Contains("127.0.0.1", busy.Message, StringComparison.Ordinal);
        Advance(1);
        Assert.Equal(0, _made[0].Resets);
        Assert.Equal([0, 1], _made.Select(robot => robot.Silences));
        await holder.DisposeAsync().Bounded();
        await bystander.ResetAsync().Bounded();
    }

    [Fact]
    public async Task Expiry_interrupts_a_step_that_is_stuck()
    {
        await using var robot = await _client.OpenAsync("Robot-v0").Bounded();
        await robot.ResetAsync().Bounded();
        _made[0].DuringStep = token => Task.Delay(Timeout.Infinite, token);
        var step = robot.StepAsync(SpaceValue.Of(0f));
        await BoundedWait.Until(() => _made[0].Steps == 1);

        Advance(6);
        await Refusal.Of(ErrorReason.SessionLost, () => step);
        await BoundedWait.Until(() => _made[0].IsDisposed);
    }

    [Fact]
    public async Task Shutdown_releases_hardware_and_a_restarted_server_says_that_the_session_is_lost()
    {
        using var proxy = new CuttingProxy(_server.Endpoint);
        using var client = new WflGymClient(proxy.Endpoint, TestServer.PlainClient);
        await using var robot = await client.OpenAsync("Robot-v0").Bounded();
        await robot.ResetAsync().Bounded();
        await robot.StepAsync(SpaceValue.Of(0f)).Bounded();

        await _server.Server.DisposeAsync().Bounded();
        Assert.True(_made[0].IsDisposed);
        await using var restarted = await TestServer.StartAsync();
        proxy.Target = restarted.Endpoint;
        var error = await Refusal.Of(ErrorReason.SessionLost, () => robot.StepAsync(SpaceValue.Of(0f)));
        Assert.Contains("session is lost", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_absent_or_frozen_server_is_named_in_the_error(bool frozen)
    {
        using var proxy = new CuttingProxy(_server.Endpoint);
        string endpoint = proxy.Endpoint;
        if (frozen)
        {
            proxy.DropReplies();
        }
        else
        {
            proxy.Dispose();
        }

        var brief = TimeSpan.FromMilliseconds(200);
        var impatient = TestServer.PlainClient with { ConnectTimeout = brief, AttemptTimeout = brief };
        using var client = new WflGymClient(endpoint, impatient);
        var error = await Refusal.Of(ErrorReason.Unavailable, () => client.ListEnvironmentsAsync());
        Assert.Contains(endpoint, error.Message, StringComparison.Ordinal);
    }

    private void Advance(double seconds)
    {
        for (int i = 0; i < Math.Round(seconds * 100); i++)
        {
            _clock.Advance(TimeSpan.FromMilliseconds(10));
        }
    }
}
