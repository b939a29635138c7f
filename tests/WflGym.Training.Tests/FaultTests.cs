namespace WflGym.Training.Tests;

public sealed class FaultTests : IDisposable
{
    private readonly Rig _rig = new() { IsHardware = true };

    public void Dispose() => _rig.Dispose();

    [Theory]
    [InlineData(false, ErrorReason.EpisodeAborted, "dropped")]
    [InlineData(true, ErrorReason.EpisodeAborted, "dropped")]
    [InlineData(true, ErrorReason.OperatorRequired, "Waiting for a person")]
    [InlineData(true, ErrorReason.EmergencyStop, "emergency stop")]
    public async Task A_broken_episode_is_dropped_and_the_fault_is_waited_out(
        bool hardware,
        ErrorReason reason,
        string notice
    )
    {
        _rig.IsHardware = hardware;
        _rig.Fail("step", count => count == 27, reason);
        _rig.Fail("reset", count => count is 3 or 4, reason);

        await _rig.TrainAsync("run");

        Assert.Equal(Enumerable.Repeat(20, 8), _rig.Observed.Select(episode => episode.Count));
        Assert.All(_rig.Observed, episode =>
            Assert.Equal(episode.NextObservations.Row(6), episode.Observations.Row(7))
        );
        Assert.Equal(Enumerable.Range(1, 8), Rig.Timeless(_rig.Files["run"]).Select(row => row.Episode));
        Assert.Collection(
            _rig.Notices,
            first => Assert.Contains(notice, first, StringComparison.Ordinal),
            last => Assert.Equal("The fault has passed.", last)
        );
        Assert.Equal([1, 2, 4], _rig.Clock.Delays.Select(delay => delay / _rig.Clock.Delays.First()));
    }

    [Fact]
    public async Task Hardware_is_waited_for_without_limit_but_a_simulator_is_not()
    {
        _rig.Fail("reset", count => count is > 1 and <= 200, ErrorReason.EpisodeAborted);
        await _rig.TrainAsync("robot");
        Assert.Equal(TimeSpan.FromSeconds(10), _rig.Clock.Delays.Max());

        _rig.IsHardware = false;
        _rig.Fail("step", count => count > 30, ErrorReason.EpisodeAborted);
        var error = await Refusal.Of(ErrorReason.EpisodeAborted, () => _rig.TrainAsync("simulator"));

        Assert.Contains("5 episodes in a row", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_lost_session_is_reopened_through_an_absent_server_and_a_lingering_lease()
    {
        _rig.Fail("step", count => count == 27, ErrorReason.SessionLost);
        _rig.Fail("open", count => count == 2, ErrorReason.Unavailable);
        _rig.Fail("reset", count => count == 3, ErrorReason.Busy);

        Assert.Equal(8, (await _rig.TrainAsync("run")).Episodes);

        Assert.Equal((3, 2), (_rig.Count("open"), _rig.Count("close")));
        Assert.All(_rig.Observed, episode => Assert.Equal(20, episode.Count));
    }

    [Fact]
    public async Task A_robot_that_comes_back_as_a_simulator_ends_the_run()
    {
        _rig.Fail("step", count => count == 27, ErrorReason.SessionLost);
        _rig.At("open", count => count == 2, () => _rig.IsHardware = false);

        await Refusal.Of(ErrorReason.Unsupported, () => _rig.TrainAsync("run"));
        var resumed = await Refusal.Of(ErrorReason.InvalidArgument, () => _rig.TrainAsync("run", resume: true));

        Assert.Contains("--endpoint", resumed.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_robot_that_someone_else_holds_is_refused_at_once_and_leaves_no_run()
    {
        _rig.Fail("reset", _ => true, ErrorReason.Busy);

        await Refusal.Of(ErrorReason.Busy, () => _rig.TrainAsync("run"));

        Assert.Empty(_rig.Clock.Delays);
        Assert.False(_rig.Folder("run").HoldsRun);
    }

    [Fact]
    public async Task A_lost_agent_is_not_mistaken_for_a_lost_robot()
    {
        _rig.Fail("act", count => count >= 27, ErrorReason.SessionLost);

        await Refusal.Of(ErrorReason.SessionLost, () => _rig.TrainAsync("run"));

        Assert.Equal((1, 1), (_rig.Count("open"), _rig.Count("close")));
    }

    [Fact]
    public async Task Learning_and_saving_overlap_the_reset_and_never_a_step()
    {
        // Each side waits for the other, so this hangs unless they run at the same time.
        _rig.Before = (call, number, _) =>
            call switch
            {
                "learn" when number < 8 => BoundedWait.Until(() => _rig.Count("reset") == number + 1),
                "reset" when number > 1 => BoundedWait.Until(() => _rig.Count("save") == number),
                "learn" or "save" => Task.Run(
                    () => Assert.Equal(_rig.Count("learn") * 20, _rig.Count("step")),
                    CancellationToken.None
                ),
                _ => Task.CompletedTask,
            };

        await _rig.TrainAsync("run");

        Assert.Equal((8, 9), (_rig.Count("reset"), _rig.Count("save")));
    }

    [Fact]
    public async Task An_interruption_stops_hardware_at_once_and_loses_only_that_episode()
    {
        await _rig.InterruptAsync("run", "step", 47);

        Assert.Equal((47, 1), (_rig.Count("step"), _rig.Count("close")));
        Assert.Equal(2, _rig.Folder("run").Checkpoints.ReadIndex()!.Episode);
    }

    [Fact]
    public async Task A_diverged_learner_abandons_the_reset_and_keeps_its_last_checkpoint()
    {
        _rig.Before = (call, number, token) =>
            call == "reset" && number == 4 ? Task.Delay(Timeout.Infinite, token) : Task.CompletedTask;
        _rig.Fail("learn", count => count == 3, ErrorReason.Diverged);

        await Refusal.Of(ErrorReason.Diverged, () => _rig.TrainAsync("run"));

        Assert.Equal((2, 1), (_rig.Folder("run").Checkpoints.Read().Checkpoint.Episode, _rig.Count("close")));
    }
}
