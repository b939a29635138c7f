using WflGym.Protocol;
using WflGym.Robot.Control;

namespace WflGym.Robot.Tests;

public sealed class SessionSafetyTests(ServedRobot robot) : IClassFixture<ServedRobot>
{
    private static readonly SpaceValue Nudge = Patiently.Action(-0.3);

    [Fact]
    public async Task A_retried_step_writes_one_goal_to_the_bus()
    {
        var api = robot.Client.Connection.Environments;
        string session = (await api.CreateSessionAsync(new() { EnvironmentId = ServedRobot.Id, Copies = 1 })).SessionId;
        await api.ResetAsync(new() { SessionId = session, Sequence = 1 });
        long writes = (await robot.Emulator.StatusAsync()).GoalWrites;
        var step = new V1.StepRequest
        {
            SessionId = session,
            Sequence = 2,
            Actions = { SpaceValue.Stack(Nudge) },
        };
        var during = await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => api.StepAsync(step).ResponseAsync))
            .Bounded();
        var after = await api.StepAsync(step);
        long written = (await robot.Emulator.StatusAsync()).GoalWrites - writes;
        await api.CloseSessionAsync(new() { SessionId = session });
        Assert.Equal(1, written);
        Assert.All(during, reply => Assert.Equal(after, reply));
    }

    [Fact]
    public async Task A_second_session_is_busy_and_closing_it_leaves_the_holder_alone()
    {
        await using var holder = await robot.StartEpisodeAsync(steps: 2);
        await using (var second = await robot.OpenAsync())
        {
            await Refusal.Of(ErrorReason.Busy, () => second.ResetAsync());
        }

        await holder.StepAsync(Nudge).Bounded();
        var status = await robot.Operator.GetRobotStatusAsync(new());
        Assert.Equal(
            (V1.RobotState.Running, 9, true),
            (
                status.State,
                await robot.Emulator.PoweredAsync(),
                status.LeaseHolder.Contains("127.0.0.1", StringComparison.Ordinal)
            )
        );

        // The servos rest between episodes.
        Assert.True((await holder.StepAsync(Nudge).Bounded()).Truncated);
        await robot.Emulator.UntilLimpAsync();
        Assert.Equal(
            (EpisodeSummary.Outcomes.Failure, 2),
            (robot.Controller.Episodes.Recent[0].Outcome, robot.Controller.Episodes.Recent[0].Steps)
        );
    }

    [Fact]
    public async Task A_silent_client_loses_the_torque_within_a_second_and_then_the_lease()
    {
        await using var silent = await robot.StartEpisodeAsync();
        robot.Clock.Advance(TimeSpan.FromSeconds(0.75));
        await robot.Emulator.UntilLimpAsync();
        Expect.Mentions(
            (await Refusal.Of(ErrorReason.EpisodeAborted, () => silent.StepAsync(Nudge))).Message,
            "went silent"
        );
        robot.Clock.Advance(TimeSpan.FromSeconds(6));
        await using var next = await robot.StartEpisodeAsync();
    }

    [Fact]
    public async Task A_live_client_that_pauses_past_the_watchdog_loses_nothing()
    {
        await using var environment = await robot.StartEpisodeAsync();
        await environment.StepAsync(Nudge).Bounded();
        await Task.Delay(robot.Controller.Settings.Watchdog * 1.2);
        Assert.Equal(true, (await environment.StepAsync(Nudge).Bounded()).Diagnostics!["overrun"]);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_emergency_stop_needs_no_lease_interrupts_and_latches(bool duringReset)
    {
        await using var environment = duringReset ? await robot.OpenAsync() : await robot.StartEpisodeAsync();

        // The jam keeps a reset going for seconds, so that the stop falls inside it.
        await robot.Emulator.InjectAsync(new(FaultKind.Jam) { Seconds = double.PositiveInfinity });
        var moving = Refusal.Of(ErrorReason.EmergencyStop, async () =>
        {
            while (true)
            {
                _ = duringReset
                    ? (await environment.ResetAsync()).Observation
                    : (await environment.StepAsync(Nudge)).Observation;
            }
        });
        await robot.Emulator.UntilAsync(status => status.Servos.Any(servo => servo.TorqueOn));
        Assert.True((await robot.Operator.StopRobotAsync(new())).TorqueReleased);
        var stopped = await robot.Emulator.InjectAsync(new(FaultKind.None));
        await moving;
        await Refusal.Of(ErrorReason.EmergencyStop, () => environment.ResetAsync());
        Assert.DoesNotContain(stopped.Servos, servo => servo.TorqueOn);
        Assert.Equal(
            (stopped.GoalWrites, RobotState.Stopped),
            ((await robot.Emulator.StatusAsync()).GoalWrites, robot.Controller.Status.State)
        );
        Assert.True((await robot.Operator.ClearRobotAsync(new())).WasLatched);
        Assert.False((await robot.Operator.ClearRobotAsync(new())).WasLatched);
    }
}
