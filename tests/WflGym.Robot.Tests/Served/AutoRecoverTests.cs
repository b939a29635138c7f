using System.Collections.Concurrent;
using WflGym.Client;

namespace WflGym.Robot.Tests;

public sealed class AutoRecoverTests : IAsyncLifetime
{
    private static readonly SpaceValue Nudge = ServedRobot.Action(-0.3);

    private readonly ServedRobot _robot = new();
    private readonly ConcurrentQueue<string> _notices = new();

    public ValueTask InitializeAsync() => _robot.InitializeAsync();

    public ValueTask DisposeAsync() => _robot.DisposeAsync();

    [Fact]
    public async Task A_stop_truncates_the_episode_and_the_next_reset_waits_until_a_person_clears_it()
    {
        await using var environment = await OpenAsync();
        var start = await environment.ResetAsync().Bounded();
        await _robot.Controller.StopAsync("by a test").Bounded();

        var step = await environment.StepAsync(Nudge).Bounded();
        var resetting = environment.ResetAsync().AsTask();
        await BoundedWait.Until(() => !_notices.IsEmpty);

        Assert.Equal(new StepResult(start.Observation, default, false, true), step with { Info = null });
        Assert.Equal("EMERGENCY_STOP", step.Info!["fault_reason"]);
        Expect.Mentions(Assert.Single(_notices), "Waiting for the emergency stop to be cleared");
        Assert.Equal((false, 0), (resetting.IsCompleted, _robot.Rig.Powered));
        await _robot.Controller.ClearAsync().Bounded();
        await resetting.Bounded();
        Assert.False((await environment.StepAsync(Nudge).Bounded()).Truncated);
    }

    [Fact]
    public async Task Environments_of_one_program_take_turns()
    {
        await using var training = await OpenAsync();
        await using var evaluation = await OpenAsync();
        await training.ResetAsync().Bounded();

        await evaluation.ResetAsync().Bounded();
        var evaluated = await evaluation.StepAsync(Nudge).Bounded();
        var interrupted = await training.StepAsync(Nudge).Bounded();
        await training.ResetAsync().Bounded();

        Assert.Equal((false, true), (evaluated.Truncated, interrupted.Truncated));
        Assert.False((await training.StepAsync(Nudge).Bounded()).Truncated);
    }

    [Fact]
    public async Task Any_other_holder_keeps_the_robot()
    {
        await using var holder = await _robot.StartEpisodeAsync();
        await using var environment = await OpenAsync();

        await Refusal.Of(ErrorReason.Busy, () => environment.ResetAsync());

        Assert.False((await holder.StepAsync(Nudge).Bounded()).Truncated);
    }

    private Task<IEnvironment> OpenAsync() =>
        AutoRecover.OpenAsync(_robot.Client, ServedRobot.Id, onNotice: _notices.Enqueue).Bounded();
}
