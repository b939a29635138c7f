namespace WflGym.Training.Tests;

public sealed class ResumeTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Theory]
    [InlineData("step", 47, 1, 3)]
    [InlineData("learn", 2, 1, 2)]
    [InlineData("step", 27, 2, 4)]
    public async Task An_interrupted_run_saves_and_resumes_to_the_same_episodes(
        string call,
        int number,
        int copies,
        int saved
    )
    {
        var settings = Rig.Settings($"num_envs={copies}", "test_episodes=3", "test_sampled=true");
        await _rig.TrainAsync("whole", settings);

        await _rig.InterruptAsync("broken", call, number, settings);
        Assert.Equal(saved, _rig.Folder("broken").Checkpoints.ReadIndex()!.Episode);
        Assert.True(File.Exists(_rig.Folder("broken").ReportPath));
        await _rig.TrainAsync("broken", new SettingsTable("no flags"), resume: true);

        _rig.AssertSameRun("whole", "broken");
        Assert.Equal(3, _rig.Folder("broken").ReadTests().Count);
        Assert.Equal(_rig.Folder("whole").ReadTests(), _rig.Folder("broken").ReadTests());
    }

    [Fact]
    public async Task A_simulator_that_outlasts_the_grace_period_is_abandoned_and_still_resumes_exactly()
    {
        await _rig.TrainAsync("whole");
        _rig.At("step", count => count % 20 == 1, () => _rig.Clock.Advance(GracefulStop.Grace * 0.6));
        _rig.At("step", count => count == 66, () => _rig.Clock.Advance(GracefulStop.Grace));

        await _rig.InterruptAsync("broken", "step", 65);
        Assert.Equal(3, _rig.Folder("broken").Checkpoints.ReadIndex()!.Episode);
        await _rig.TrainAsync("broken", resume: true);

        _rig.AssertSameRun("whole", "broken");
    }

    [Fact]
    public async Task Episodes_after_the_checkpoint_and_a_torn_line_are_played_again()
    {
        await _rig.TrainAsync("whole");
        _rig.At("learn", count => count == 3, () => _rig.Clock.Advance(TimeSpan.FromSeconds(30)));
        _rig.Fail("learn", count => count == 6, ErrorReason.Diverged);
        await Refusal.Of(ErrorReason.Diverged, () => _rig.TrainAsync("broken"));
        File.AppendAllText(_rig.Folder("broken").EpisodesPath, "7,20,1.\0\0\0");
        Assert.Equal(3, _rig.Folder("broken").Checkpoints.ReadIndex()!.Episode);

        await _rig.TrainAsync("broken", resume: true);

        _rig.AssertSameRun("whole", "broken");
    }

    [Fact]
    public async Task A_finished_run_can_be_lengthened_and_is_otherwise_left_alone()
    {
        await _rig.TrainAsync("whole", Rig.Settings("num_envs=3", "episodes=8"));
        Assert.Equal(6, (await _rig.TrainAsync("longer", Rig.Settings("num_envs=3", "episodes=4"))).Episodes);
        await _rig.TrainAsync("longer", Rig.Settings("episodes=9", "agent.backend=auto"), resume: true);
        int steps = _rig.Count("step");

        Assert.Equal(9, (await _rig.TrainAsync("longer", Rig.Settings("episodes=2"), resume: true)).Episodes);

        Assert.Equal(steps, _rig.Count("step"));
        _rig.AssertSameRun("whole", "longer");
    }

    [Fact]
    public async Task A_save_that_fails_half_way_leaves_the_earlier_checkpoint()
    {
        await _rig.TrainAsync("whole");
        var folder = _rig.Folder("broken");
        string index = folder.Checkpoints.IndexPath;
        _rig.At("learn", count => count == 4, () => File.Move(index, _rig.Files["index"]));
        _rig.At("save", count => count == 5, () => Directory.CreateDirectory(index));

        var training = _rig.TrainAsync("broken", Rig.Settings("checkpoint_seconds=0"));
        await Assert.ThrowsAnyAsync<IOException>(training.AsTask);
        Directory.Delete(index);
        File.Move(_rig.Files["index"], index);
        File.WriteAllText(Path.Combine(folder.Path, "checkpoint-4-0123abcd.safetensors.89abcdef.partial"), "torn");
        Assert.Equal(3, folder.Checkpoints.Read().Checkpoint.Episode);
        await _rig.TrainAsync("broken", resume: true);

        _rig.AssertSameRun("whole", "broken");
        Assert.Single(Directory.GetFiles(folder.Path, "checkpoint-*"));
    }
}
