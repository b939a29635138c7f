using WflGym.Experiments.Runs;

namespace WflGym.Experiments.Tests;

public sealed class SavingTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Theory]
    [InlineData(30, 3)]
    [InlineData(20, 21)]
    public async Task A_costly_checkpoint_is_taken_less_often_unless_a_period_was_chosen(int period, int saves)
    {
        _rig.At("learn", _ => true, () => _rig.Clock.Advance(TimeSpan.FromSeconds(10)));
        _rig.At("save", _ => true, () => _rig.Clock.Advance(TimeSpan.FromSeconds(2)));

        await _rig.TrainAsync("run", Rig.Settings("episodes=40", $"checkpoint_seconds={period}"));

        Assert.Equal(saves, _rig.Count("save"));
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
