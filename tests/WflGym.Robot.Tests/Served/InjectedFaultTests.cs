using WflGym.Robot.Control;

namespace WflGym.Robot.Tests;

/// <summary>What a client sees of each fault, over gRPC.</summary>
public sealed class InjectedFaultTests : IAsyncLifetime
{
    private const double Forever = double.PositiveInfinity;

    private static readonly SpaceValue Nudge = ServedRobot.Action(-0.3);

    private readonly ServedRobot _robot = new();

    public ValueTask InitializeAsync() => _robot.InitializeAsync();

    public ValueTask DisposeAsync() => _robot.DisposeAsync();

    [Theory]
    [InlineData("LostReply")]
    [InlineData("Corrupt")]
    [InlineData("Late")]
    public async Task A_spoilt_reply_is_read_again(string kind)
    {
        await using var environment = await _robot.StartEpisodeAsync();
        var before = _robot.Rig.Inject(new(Enum.Parse<FaultKind>(kind)));
        await environment.StepAsync(Nudge).Bounded();
        await environment.StepAsync(Nudge).Bounded();
        Assert.Equal(before.GoalWrites + 2, _robot.Rig.Status.GoalWrites);
        Assert.True(_robot.Controller.Status.BusRetries > 0);
    }

    [Theory]
    [InlineData("Silent", true, "Servo 21 gave no reply in time. Check its cable")]
    [InlineData("Unplug", true, "USB cable")]
    [InlineData("Overheat", true, "Servo 21 (finger 2 middle) is too hot")]
    [InlineData("Overload", false, "Servo 21 (finger 2 middle) reports an overload")]
    [InlineData("Reboot", false, "Servo 21 restarted")]
    public async Task A_fault_ends_the_episode_by_name_and_a_reset_works_once_it_has_passed(
        string kind,
        bool blocksResets,
        string words
    )
    {
        await using var environment = await _robot.StartEpisodeAsync();

        // Long enough for a servo to restart, and too short for a watchdog to trip.
        _robot.Rig.Inject(new(Enum.Parse<FaultKind>(kind)) { Servo = 21, Seconds = Forever }, thenSeconds: 0.3);
        var abort = await Refusal.Of(ErrorReason.EpisodeAborted, () => environment.StepAsync(Nudge));
        Expect.Mentions(abort.Message, words);
        await Refusal.Of(ErrorReason.ResetRequired, () => environment.StepAsync(Nudge));
        if (blocksResets)
        {
            await Refusal.Of(ErrorReason.EpisodeAborted, () => environment.ResetAsync());
        }

        _robot.Rig.Inject(new(FaultKind.None), thenSeconds: 0.1);
        await _robot.Rig.UntilLimpAsync();
        await environment.ResetAsync().Bounded();
        await environment.StepAsync(Nudge).Bounded();
        Assert.Equal(EpisodeSummary.Outcomes.Aborted, _robot.Controller.Episodes.Recent[1].Outcome);
    }

    [Fact]
    public async Task A_lost_goal_is_never_passed_off_as_a_step()
    {
        await using var environment = await _robot.StartEpisodeAsync();
        _robot.Rig.LoseNextGoal(servo: 22);
        var abort = await Refusal.Of(ErrorReason.EpisodeAborted, () => environment.StepAsync(Nudge));
        Expect.Mentions(abort.Message, "Servo 22", "never received its goal");
    }

    [Fact]
    public async Task A_jammed_finger_latches_until_a_person_clears_it()
    {
        await using var environment = await _robot.OpenAsync();
        _robot.Rig.Inject(new(FaultKind.Jam) { Servo = 11, Seconds = Forever });
        var refusal = await Refusal.Of(ErrorReason.OperatorRequired, () => environment.ResetAsync());
        Expect.Mentions(refusal.Message, "Servo 11", "failed 4 time(s)");
        Assert.Equal(0, _robot.Rig.Powered);
        Assert.Equal(RobotState.NeedsOperator, _robot.Controller.Status.State);

        _robot.Rig.Inject(new(FaultKind.None));
        await Refusal.Of(ErrorReason.OperatorRequired, () => environment.ResetAsync());
        Assert.True((await _robot.Operator.ClearRobotAsync(new())).WasLatched);
        await environment.ResetAsync().Bounded();
    }
}
