using WflGym.Robot.Control;

namespace WflGym.Robot.Tests;

/// <summary>What a client sees of each fault, over gRPC and a serial line.</summary>
public abstract class InjectedFaultTests(ServedRobot robot) : IClassFixture<ServedRobot>, IAsyncDisposable
{
    private static readonly SpaceValue Nudge = Patiently.Action(-0.3);

    // One failure must not break the tests that share its robot.
    public async ValueTask DisposeAsync()
    {
        await robot.Emulator.InjectAsync(new(FaultKind.None));
        await robot.Controller.ClearAsync().Bounded();
        GC.SuppressFinalize(this);
    }

    private protected async Task AssertSurvivedAsync(InjectedFault fault)
    {
        await using var environment = await robot.StartEpisodeAsync();
        long retries = robot.Controller.Status.BusRetries;
        var before = await robot.Emulator.InjectAsync(fault);
        await environment.StepAsync(Nudge).Bounded();
        await environment.StepAsync(Nudge).Bounded();
        Assert.Equal(before.GoalWrites + 2, (await robot.Emulator.StatusAsync()).GoalWrites);
        Assert.True(robot.Controller.Status.BusRetries > retries);
    }

    private protected async Task AssertAbortedAndRecoveredAsync(
        InjectedFault fault,
        bool blocksResets,
        params string[] words
    )
    {
        await using var environment = await robot.StartEpisodeAsync();
        await robot.Emulator.InjectAsync(fault);
        Expect.Mentions(
            (await Refusal.Of(ErrorReason.EpisodeAborted, () => environment.StepAsync(Nudge))).Message,
            words
        );
        await Refusal.Of(ErrorReason.ResetRequired, () => environment.StepAsync(Nudge));
        Assert.Equal(EpisodeSummary.Outcomes.Aborted, robot.Controller.Episodes.Recent[0].Outcome);
        if (blocksResets)
        {
            await Refusal.Of(ErrorReason.EpisodeAborted, () => environment.ResetAsync());
        }

        await robot.Emulator.InjectAsync(new(FaultKind.None));
        await robot.Emulator.UntilLimpAsync();
        await Patiently.ResetAsync(environment);
        await environment.StepAsync(Nudge).Bounded();
    }

    public sealed class OnTheWire(ServedRobot robot) : InjectedFaultTests(robot)
    {
        [Fact]
        public Task A_lost_reply_is_read_again() => AssertSurvivedAsync(new(FaultKind.LostReply));

        [Fact]
        public Task A_corrupt_reply_is_read_again() => AssertSurvivedAsync(new(FaultKind.Corrupt));

        [Fact]
        public Task A_late_reply_is_dropped_and_read_again() =>
            AssertSurvivedAsync(new(FaultKind.Late) { DelayMilliseconds = 1300 });

        [Fact]
        public Task A_silent_servo_ends_the_episode_by_name() =>
            AssertAbortedAndRecoveredAsync(
                new(FaultKind.Silent) { Servo = 21, Seconds = double.PositiveInfinity },
                blocksResets: false,
                "Servo 21",
                "no reply"
            );

        [Fact]
        public Task A_pulled_cable_ends_the_episode_and_the_port_is_reopened() =>
            AssertAbortedAndRecoveredAsync(
                new(FaultKind.Unplug) { Seconds = double.PositiveInfinity },
                blocksResets: true,
                "USB cable"
            );
    }

    public sealed class InAServo(ServedRobot robot) : InjectedFaultTests(robot)
    {
        private readonly ServedRobot _robot = robot;

        [Fact]
        public Task Overheating_ends_the_episode_and_resets_wait_for_it_to_pass() =>
            AssertAbortedAndRecoveredAsync(
                new(FaultKind.Overheat) { Servo = 12, Seconds = double.PositiveInfinity },
                blocksResets: true,
                "Servo 12",
                "too hot"
            );

        [Fact]
        public Task An_overload_ends_the_episode_and_the_next_reset_restarts_the_servo() =>
            AssertAbortedAndRecoveredAsync(
                new(FaultKind.Overload) { Servo = 31 },
                blocksResets: false,
                "Servo 31",
                "overload"
            );

        [Fact]
        public Task A_reboot_ends_the_episode() =>
            AssertAbortedAndRecoveredAsync(
                new(FaultKind.Reboot) { Servo = 20 },
                blocksResets: false,
                "Servo 20 restarted"
            );

        [Fact]
        public async Task A_lost_goal_is_never_passed_off_as_a_step()
        {
            await using var environment = await _robot.StartEpisodeAsync();
            WflGymException? fault = null;

            // The loss may fall on a poll between steps, which is simply retried.
            await Patiently.Until(async () =>
            {
                await _robot.Emulator.InjectAsync(new(FaultKind.LostRequest) { Servo = 22 });
                return (
                    fault = (WflGymException?)
                        await Record.ExceptionAsync(() => environment.StepAsync(Patiently.Action(0.1)).Bounded())
                )
                    is not null;
            });
            Assert.Equal(ErrorReason.EpisodeAborted, fault!.Reason);
            Expect.Mentions(fault.Message, "Servo 22", "never received its goal");
        }

        [Fact]
        public async Task A_jammed_finger_latches_until_a_person_clears_it()
        {
            await using var environment = await _robot.OpenAsync();
            await _robot.Emulator.InjectAsync(new(FaultKind.Jam) { Servo = 11, Seconds = double.PositiveInfinity });
            Expect.Mentions(
                (await Refusal.Of(ErrorReason.OperatorRequired, () => environment.ResetAsync())).Message,
                "Servo 11",
                "failed 2 time(s)"
            );
            Assert.Equal(
                (0, RobotState.NeedsOperator),
                (await _robot.Emulator.PoweredAsync(), _robot.Controller.Status.State)
            );
            await _robot.Emulator.InjectAsync(new(FaultKind.None));
            await Refusal.Of(ErrorReason.OperatorRequired, () => environment.ResetAsync());
            Assert.True((await _robot.Operator.ClearRobotAsync(new())).WasLatched);
            await Patiently.ResetAsync(environment);
        }
    }
}
