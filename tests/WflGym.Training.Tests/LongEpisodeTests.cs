namespace WflGym.Training.Tests;

public sealed class LongEpisodeTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Theory]
    [InlineData("wfl")]
    [InlineData("wfl-q")]
    public async Task Copies_of_unequal_length_play_no_step_that_is_not_learned_and_counted(string kind)
    {
        var counting = new Counting(_rig, Counting.Endless, copy => 2 + (3 * copy));

        await _rig.TrainAsync("run", Counting.Settings("num_envs=3", "episodes=6", $"agent_kind={kind}"));

        Assert.Equal([2, 5, 8, 2, 5, 8], Rig.Timeless(_rig.Files["run"]).Select(row => row.Steps));
        Assert.Equal(30, counting.Copies.Sum(copy => copy.Steps));
        Assert.Equal(30, _rig.Observed.Sum(transitions => transitions.Count));
        Assert.Empty(_rig.Notices);
    }

    [Theory]
    [InlineData(1, "copies_wait is false")]
    [InlineData(2, "this server cannot hold them")]
    public async Task Where_copies_cannot_wait_their_surplus_steps_are_reported(int format, string cause)
    {
        _ = new Counting(_rig, Counting.Endless, copy => 2 + (3 * copy));
        _rig.Fail("open", count => count == 1 && format == 2, ErrorReason.InvalidArgument);

        await _rig.TrainAsync("run", Counting.Settings("num_envs=3", "episodes=6", $"format={format}"));

        Assert.Contains($"ran 9 more step(s), because {cause}", Assert.Single(_rig.Notices), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_limit_truncates_episodes_whatever_options_their_host_has()
    {
        _ = new Counting(_rig, Counting.Endless, copy => copy == 0 ? 3 : 0);
        var settings = Counting.Settings("num_envs=2", "episodes=4", "max_episode_steps=7", "test_episodes=2");

        await _rig.TrainAsync("run", settings);

        Assert.Equal([3, 7, 3, 7], Rig.Timeless(_rig.Files["run"]).Select(row => row.Steps));
        Assert.Equal([3, 7], _rig.Folder("run").ReadTests().Select(row => row.Steps));
        var endings = _rig.Observed.Take(2).Select(episode => (episode.Terminated[^1], episode.Truncated[^1]));
        Assert.Equal([(true, false), (false, true)], endings);
        Assert.Equal(7, _rig.Horizon);
    }

    [Fact]
    public async Task A_limit_that_is_never_reached_is_pointed_out()
    {
        await _rig.TrainAsync("run", Rig.Settings("episodes=1", "max_episode_steps=21"));

        Assert.Contains("ends its episodes after 20 steps", Assert.Single(_rig.Notices), StringComparison.Ordinal);
        Assert.Equal(20, _rig.Horizon);
    }

    [Fact]
    public async Task An_endless_episode_gets_a_warning_and_an_interruption_saves_its_steps()
    {
        _ = new Counting(_rig, Counting.Endless);
        _rig.Agents = new AgentCatalog(CountingAgent.Factory());
        _rig.At("step", count => count > 10_000, () => _rig.Clock.Advance(TimeSpan.FromSeconds(1)));

        await _rig.InterruptAsync("run", "step", 10_001, Counting.Settings().Without("agent"));

        Assert.Null(_rig.Horizon);
        Assert.Equal(10_005, Assert.Single(_rig.Observed).Count);
        Assert.Equal(10_005, Assert.Single(Rig.Timeless(_rig.Files["run"])).Steps);
        Assert.Equal(1, _rig.Folder("run").Checkpoints.ReadIndex()!.Episode);
        Assert.Collection(
            _rig.Notices,
            warning => Assert.Contains("--max-episode-steps", warning, StringComparison.Ordinal),
            ending => Assert.Contains("ended after 10005 steps", ending, StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task A_long_episode_with_a_limit_is_saved_too()
    {
        _rig.At("step", _ => true, () => _rig.Clock.Advance(GracefulStop.LongRollout / 10));

        await _rig.InterruptAsync("run", "step", 32);

        Assert.Equal([20, 13], Rig.Timeless(_rig.Files["run"]).Select(row => row.Steps));
        Assert.Equal(2, _rig.Folder("run").Checkpoints.ReadIndex()!.Episode);
    }

    [Fact]
    public async Task A_slow_episode_is_waited_for_when_dropping_it_would_lose_earlier_ones()
    {
        _rig.At("step", count => count > 60, () => _rig.Clock.Advance(TimeSpan.FromSeconds(1)));

        await _rig.InterruptAsync("run", "step", 62);

        Assert.Equal([20, 20, 20, 20], Rig.Timeless(_rig.Files["run"]).Select(row => row.Steps));
        Assert.Equal(4, _rig.Folder("run").Checkpoints.ReadIndex()!.Episode);
    }
}
