namespace WflGym.Training.Tests;

public sealed class SavingTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Theory]
    [InlineData("seed=0", 3)]
    [InlineData("checkpoint_seconds=30", 15)]
    [InlineData("checkpoint_seconds=20", 21)]
    public async Task A_costly_checkpoint_is_taken_less_often_unless_a_period_was_chosen(string setting, int saves)
    {
        _rig.At("learn", _ => true, () => _rig.Clock.Advance(TimeSpan.FromSeconds(10)));
        _rig.At("save", _ => true, () => _rig.Clock.Advance(TimeSpan.FromSeconds(2)));

        await _rig.TrainAsync("run", Rig.Settings("episodes=40", setting));

        Assert.Equal(saves, _rig.Count("save"));
        Assert.Empty(_rig.Notices);
    }

    [Theory]
    [InlineData("step", "one lasted 40 s")]
    [InlineData("save", "Saving itself took 2 s")]
    public async Task A_period_that_cannot_be_kept_is_told_of_once(string slowCall, string cause)
    {
        _rig.At(slowCall, _ => true, () => _rig.Clock.Advance(TimeSpan.FromSeconds(2)));

        await _rig.TrainAsync("run", Rig.Settings("checkpoint_seconds=1"));

        Assert.Contains(cause, Assert.Single(_rig.Notices));
    }

    [Fact]
    public async Task An_interruption_in_a_step_that_stalls_keeps_the_finished_episodes()
    {
        _rig.At("step", count => count == 66, () => _rig.Clock.Advance(2 * GracefulStop.Grace));

        await _rig.InterruptAsync("run", "step", 65, Rig.QSettings("best.window=1"));

        var checkpoint = _rig.Folder("run").Checkpoints.RequireIndex(best: true);
        Assert.Equal((3, true), (checkpoint.Episode, checkpoint.MidEpisode));
    }

    [Fact]
    public async Task A_diverged_agent_is_not_saved_but_its_best_policy_is()
    {
        _rig.Fail("learn", count => count == 5, ErrorReason.Diverged);

        await Refusal.Of(ErrorReason.Diverged, () => _rig.TrainAsync("run", Rig.Settings("best.window=4")));

        var best = await _rig.EvaluateAsync(new EvaluationRequest(_rig.Files["run"], 1) { Best = true });
        Assert.Equal((0, 4), (_rig.Folder("run").Checkpoints.Read().Checkpoint.Episode, best.TrainedEpisodes));
    }

    [Fact]
    public async Task Slow_episodes_do_not_bring_a_costly_checkpoint_back_every_time()
    {
        _rig.At("step", count => count % 20 == 1, () => _rig.Clock.Advance(TimeSpan.FromSeconds(4)));
        _rig.At("save", _ => true, () => _rig.Clock.Advance(TimeSpan.FromSeconds(2)));

        await _rig.TrainAsync("run");

        Assert.Equal(2, _rig.Count("save"));
    }

    [Fact]
    public async Task While_a_disk_is_slow_writes_do_not_wait_and_only_the_latest_follows()
    {
        var writer = new BackgroundWriter();
        var written = new List<int>();
        var started = new TaskCompletionSource();
        var disk = new TaskCompletionSource();
        writer.Post(() =>
        {
            started.SetResult();
            disk.Task.Bounded().GetAwaiter().GetResult();
            written.Add(1);
        });
        await started.Task.Bounded();

        writer.Post(() => written.Add(2));
        writer.Post(() => written.Add(3));
        disk.SetResult();
        await writer.FlushAsync().Bounded();

        Assert.Equal([1, 3], written);
    }

    [Fact]
    public async Task A_robots_checkpoint_that_cannot_be_written_ends_the_run()
    {
        _rig.IsHardware = true;
        string index = _rig.Folder("run").Checkpoints.IndexPath;
        _rig.At("learn", count => count == 1, () => Directory.CreateDirectory(index));
        _rig.At("learn", count => count == 1, () => File.Delete(index));

        await Assert.ThrowsAnyAsync<IOException>(() =>
            _rig.TrainAsync("run", Rig.Settings("episodes=1000000")).AsTask()
        );

        Assert.Equal(1, _rig.Count("close"));
        Assert.Null(_rig.Folder("run").ReadSummary());
    }
}
