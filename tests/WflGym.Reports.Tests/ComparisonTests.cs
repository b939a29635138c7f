namespace WflGym.Reports.Tests;

public sealed class ComparisonTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task Seeds_of_one_experiment_are_pooled_when_there_is_another_to_compare_with()
    {
        await _rig.TrainAsync("a/run", Rig.Settings("seed=0"));
        await _rig.TrainAsync("b/run", Rig.Settings("seed=1"));
        await _rig.TrainAsync("again", Rig.Settings("seed=0"));
        await _rig.TrainAsync("shorter", Rig.Settings("episodes=4"));

        Assert.Equal(["a/run", "b/run"], NamesOf("a/run", "b/run"));
        Assert.Equal(["a/run and 1 more seed(s)", "shorter"], NamesOf("a/run", "b/run", "shorter"));
        Assert.Equal(["run", "again", "shorter"], NamesOf("a/run", "again", "shorter"));
    }

    [Fact]
    public async Task Unfinished_runs_and_mixed_places_are_pointed_out()
    {
        await _rig.InterruptAsync("stopped", "step", 70);
        _rig.IsHardware = true;
        await _rig.TrainAsync("robot");

        string[] findings = [.. new ComparisonReport(Compared("stopped", "robot")).Findings];

        Assert.Matches(@"^“stopped” is unfinished, with [34] of 8 episodes\.$", findings[1]);
        Assert.Contains("ran in process and on hardware", findings[2], StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_first_releases_folders_are_compared_and_left_as_they_are()
    {
        _rig.CopyFixture("run-format-1", "in/run");
        _rig.CopyFixture("sweep-format-1", "in/sweep");
        string[] before = Directory.GetFileSystemEntries(_rig.Files["in"], "*", SearchOption.AllDirectories);
        string file = _rig.Files["new/both.html"];

        var (exitCode, output, error) = await ReportAsync(_rig.Files["in/run"], _rig.Files["in/sweep"], "--out", file);

        Assert.True(exitCode == 0, error);
        Assert.EndsWith($"report: {file}\n", output, StringComparison.Ordinal);
        string page = await File.ReadAllTextAsync(file);
        Assert.Contains("sweep: default", page, StringComparison.Ordinal);
        Assert.Contains("run: The last policy, from episode 3", page, StringComparison.Ordinal);
        Assert.Equal(before, Directory.GetFileSystemEntries(_rig.Files["in"], "*", SearchOption.AllDirectories));
    }

    [Fact]
    public async Task A_runs_report_is_exported_and_out_replaces_no_data()
    {
        await _rig.TrainAsync("run");
        var folder = _rig.Folder("run");

        var refused = await ReportAsync(folder.Path, "--out", folder.EpisodesPath);
        var written = await ReportAsync(folder.Path);

        Assert.Contains("Expected the name of an .html file", refused.Error, StringComparison.Ordinal);
        Assert.True(written.ExitCode == 0, written.Error);
        Assert.Equal(8, folder.ReadEpisodes().Count);
        Assert.Equal(
            ["film.gif", "return.svg", "reward.svg", "reward_minus_per_step.svg", "reward_plus_per_step.svg"],
            Directory.GetFiles(_rig.Files["run/report"]).Select(Path.GetFileName).Order(StringComparer.Ordinal)
        );
    }

    private static Task<(int ExitCode, string Output, string Error)> ReportAsync(params string[] arguments) =>
        CliProcess.RunAsync(["report", .. arguments]);

    private ComparedRuns Compared(params string[] folders) =>
        ComparedRuns.Read([.. folders.Select(name => _rig.Files[name])]);

    private string[] NamesOf(params string[] folders) => [.. Compared(folders).Conditions.Select(one => one.Name)];
}
