using WflGym.Datasets;

namespace WflGym.Training.Tests;

public sealed class VersionTests : IDisposable
{
    private const string Upgraded = "Earlier episodes ran on MuJoCo 2.2.2, and these run on MuJoCo 3.12.0.";

    private readonly Rig _rig = new();

    public VersionTests() => Install("2.2.2");

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task A_run_records_the_versions_of_each_episode_and_a_resume_says_when_they_change()
    {
        await _rig.TrainAsync("run");
        await ResumeAsync(episodes: 9);
        Assert.Empty(_rig.Notices);

        Install("3.12.0");
        await ResumeAsync(episodes: 10);

        var history = _rig.Folder("run").Checkpoints.ReadIndex()!.Versions!;
        Assert.Equal([(1, "2.2.2"), (10, "3.12.0")], history.Select(at => (at.FirstEpisode, at.Packages["mujoco"])));
        Assert.Equal(["gymnasium", "mujoco", "wflgym"], history[0].Packages.Keys.Order());
        Assert.StartsWith(Upgraded, Assert.Single(_rig.Notices), StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_evaluation_says_so_only_on_another_version()
    {
        await _rig.TrainAsync("run");
        var request = new EvaluationRequest(_rig.Files["run"], 1);
        await _rig.EvaluateAsync(request);
        Install(mujoco: null);
        await _rig.EvaluateAsync(request);
        Assert.Empty(_rig.Notices);

        Install("3.12.0");
        await _rig.EvaluateAsync(request);

        Assert.StartsWith(Upgraded, Assert.Single(_rig.Notices), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_dataset_records_them_too()
    {
        var settings = Rig.Settings($"record={_rig.Files["data"]}");
        await _rig.TrainAsync("first", settings);
        Install("3.12.0");
        await _rig.TrainAsync("second", settings);

        Assert.Single(_rig.Notices, notice => notice.Contains(Upgraded, StringComparison.Ordinal));
        await H5Py.RunAsync(
            _rig.Files["data"],
            """
            history = metadata()["wflgym_versions"]
            assert [(at["first_episode"], at["packages"]["mujoco"]) for at in history] == [(0, "2.2.2"), (8, "3.12.0")]
            assert sorted(history[0]["packages"]) == ["gymnasium", "mujoco", "wflgym"]
            """
        );
    }

    [Fact]
    public void Nothing_is_claimed_of_episodes_from_before_versions_were_recorded()
    {
        var environment = _rig.Describe(Environments.BuiltInEnvironments.All[0].Description);

        var history = VersionHistory.Continue(null, next: 5, environment);

        Assert.Equal(5, Assert.Single(history).FirstEpisode);
        Install("3.12.0");
        Assert.Null(VersionHistory.ChangeSince(history, 4, _rig.Describe(environment)));
        Assert.NotNull(VersionHistory.ChangeSince(history, 5, _rig.Describe(environment)));
    }

    private void Install(string? mujoco)
    {
        var versions = new Dictionary<string, string> { ["gymnasium"] = "1.2.3" };
        if (mujoco is not null)
        {
            versions["mujoco"] = mujoco;
        }

        _rig.Redescribe = description => description with { Versions = versions };
    }

    private ValueTask<RunSummary> ResumeAsync(int episodes) =>
        _rig.TrainAsync("run", Rig.Flags($"episodes={episodes}"), resume: true);
}
