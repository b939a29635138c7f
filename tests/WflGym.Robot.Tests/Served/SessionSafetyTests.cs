using WflGym.Protocol;
using WflGym.Robot.Control;

namespace WflGym.Robot.Tests;

public sealed class SessionSafetyTests : IAsyncLifetime
{
    private static readonly SpaceValue Nudge = ServedRobot.Action(-0.3);

    private readonly ServedRobot _robot = new();

    private SharedRig Rig => _robot.Rig;

    public ValueTask InitializeAsync() => _robot.InitializeAsync();

    public ValueTask DisposeAsync() => _robot.DisposeAsync();

    [Fact]
    public async Task A_retried_step_writes_one_goal_to_the_bus()
    {
        var api = _robot.Client.Connection.Environments;
        string session = (await api.CreateSessionAsync(new() { EnvironmentId = ServedRobot.Id, Copies = 1 })).SessionId;
        await api.ResetAsync(new() { SessionId = session, Sequence = 1 });
        long writesBefore = Rig.Status.GoalWrites;
        var step = new V1.StepRequest
        {
            SessionId = session,
            Sequence = 2,
            Actions = { SpaceValue.Stack(Nudge) },
        };
        List<Task<V1.StepResponse>> during = [];
        using (var hold = Rig.HoldWhen(() => true))
        {
            during.AddRange(Enumerable.Range(0, 3).Select(_ => api.StepAsync(step).ResponseAsync));
            await hold.Reached;
        }

        var replies = await Task.WhenAll(during).Bounded();
        var after = await api.StepAsync(step);
        Assert.Equal(writesBefore + 1, Rig.Status.GoalWrites);
        Assert.All(replies, reply => Assert.Equal(after, reply));
    }

    [Fact]
    public async Task A_second_session_is_busy_and_closing_it_leaves_the_holder_alone()
    {
        await using var holder = await _robot.StartEpisodeAsync(steps: 2);
        await using (var second = await _robot.OpenAsync())
        {
            await Refusal.Of(ErrorReason.Busy, () => second.ResetAsync());
        }

        await holder.StepAsync(Nudge).Bounded();
        var status = await _robot.Operator.GetRobotStatusAsync(new());
        Assert.Equal(V1.RobotState.Running, status.State);
        Assert.Equal(Claw.FingerJoints, Rig.Powered);
        Expect.Mentions(status.LeaseHolder, "127.0.0.1");

        // The servos rest between episodes.
        Assert.True((await holder.StepAsync(Nudge).Bounded()).Truncated);
        await Rig.UntilLimpAsync();
        var episode = _robot.Controller.Episodes.Recent[0];
        Assert.Equal(EpisodeSummary.Outcomes.Failure, episode.Outcome);
        Assert.Equal(2, episode.Steps);
    }

    [Fact]
    public async Task A_silent_client_loses_the_torque_within_a_second_and_then_the_lease()
    {
        await using var silent = await _robot.StartEpisodeAsync();
        _robot.ServerClock.Advance(TimeSpan.FromSeconds(0.75));
        await Rig.UntilLimpAsync();
        var abort = await Refusal.Of(ErrorReason.EpisodeAborted, () => silent.StepAsync(Nudge));
        Expect.Mentions(abort.Message, "went silent");

        _robot.ServerClock.Advance(TimeSpan.FromSeconds(6));
        await Poll.Until(async () => (await _robot.Operator.GetRobotStatusAsync(new())).LeaseHolder.Length == 0);
        await using var next = await _robot.StartEpisodeAsync();
    }

    [Fact]
    public async Task A_server_that_did_not_run_does_not_blame_its_client()
    {
        await using var environment = await _robot.StartEpisodeAsync();
        using var hold = Rig.HoldWhen(() => true);
        var stepping = Refusal.Of(ErrorReason.EpisodeAborted, () => environment.StepAsync(Nudge));
        await hold.Reached;
        Rig.Pass(0.75);
        _robot.ServerClock.Advance(TimeSpan.FromSeconds(0.75));
        Expect.Mentions((await stepping).Message, "The server itself was starved", "750 ms");
    }

    [Fact]
    public async Task A_live_client_that_pauses_past_the_watchdog_loses_nothing()
    {
        await using var environment = await _robot.StartEpisodeAsync();
        await environment.StepAsync(Nudge).Bounded();
        var end = Rig.Now + (2 * _robot.Controller.Settings.Watchdog);
        while (Rig.Now < end)
        {
            Rig.Pass(0.2);
            long packets = Rig.Status.Packets;
            await BoundedWait.Until(() => Rig.Status.Packets > packets);
        }

        var step = await environment.StepAsync(Nudge).Bounded();
        Assert.Equal(true, step.Diagnostics!["overrun"]);
    }

    [Fact]
    public async Task An_episode_that_its_client_ends_is_not_logged_as_aborted()
    {
        await using (var environment = await _robot.StartEpisodeAsync())
        {
            await environment.StepAsync(Nudge).Bounded();
            await environment.ResetAsync().Bounded();
        }

        await Rig.UntilLimpAsync();
        Assert.Equal(
            [EpisodeSummary.Outcomes.Truncated, EpisodeSummary.Outcomes.Truncated],
            _robot.Controller.Episodes.Recent.Select(episode => episode.Outcome)
        );
    }

    [Fact]
    public async Task An_agent_that_keeps_stretching_the_period_is_warned_once()
    {
        await using var environment = await _robot.StartEpisodeAsync();
        List<string> warnings = [];
        for (int step = 0; step < 20; step++)
        {
            Rig.Pass(0.2);
            var diagnostics = (await environment.StepAsync(Nudge).Bounded()).Diagnostics!;
            warnings.AddRange(diagnostics.GetValueOrDefault("warning") is string warning ? [warning] : []);
        }

        Expect.Mentions(Assert.Single(warnings), "take 0.3", "0.1 s", "between episodes");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_emergency_stop_needs_no_lease_interrupts_and_latches(bool duringReset)
    {
        await using var environment = duringReset ? await _robot.OpenAsync() : await _robot.StartEpisodeAsync();
        using var hold = Rig.HoldWhen(() => Rig.Powered > 0);
        var moving = duringReset
            ? Refusal.Of(ErrorReason.EmergencyStop, () => environment.ResetAsync())
            : Refusal.Of(ErrorReason.EmergencyStop, () => environment.StepAsync(Nudge));
        await hold.Reached;
        Assert.True((await _robot.Operator.StopRobotAsync(new())).TorqueReleased);
        Assert.Equal(0, Rig.Powered);

        long writes = Rig.Status.GoalWrites;
        await moving;
        await Refusal.Of(ErrorReason.EmergencyStop, () => environment.ResetAsync());
        Assert.Equal(writes, Rig.Status.GoalWrites);
        Assert.Equal(RobotState.Stopped, _robot.Controller.Status.State);
        Assert.True((await _robot.Operator.ClearRobotAsync(new())).WasLatched);
        Assert.False((await _robot.Operator.ClearRobotAsync(new())).WasLatched);
    }
}
