using System.Globalization;

namespace WflGym.Cli.Tests.Gym;

public sealed class GymSplitTests
{
    private const string Train = "train gym:./tasks.py:Slow --num-envs 5 --episodes 30 --set updates_per_step=0.05";
    private const string Split = "The 5 sub-environments now step in 3 Python processes.";

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_slow_task_is_split_over_the_cores_and_gives_the_same_run(bool finishedOnesWait)
    {
        using var workspace = await CreateAsync();
        File.WriteAllText(workspace["run.toml"], finishedOnesWait ? "" : "copies_wait = false");

        var whole = await workspace.RunAsync($"{Train} --config run.toml --env-set split_processes=false --out whole");
        Assert.True(whole.ExitCode == 0, whole.Error);
        Assert.Single(Processes(workspace));
        var split = await workspace.RunAsync($"{Train} --config run.toml --out split");

        Assert.Contains(Split, split.Error, StringComparison.Ordinal);
        Assert.Equal(Episodes(workspace["whole"]), Episodes(workspace["split"]));
        Assert.Equal(1 + 3, Processes(workspace).Length);
        Assert.DoesNotContain(Processes(workspace), GymWorkspace.IsRunning);
    }

    [Theory]
    [InlineData("draws", null)]
    [InlineData("counts_its_kind", "they gave other results there")]
    [InlineData("holds_a_licence", "FileExistsError")]
    public async Task Sub_environments_that_share_something_stay_in_one_process(string habit, string? obstacle)
    {
        using var workspace = await CreateAsync();

        var (exitCode, _, error) = await workspace.RunAsync($"{Train} --env-set habit={habit} --out run");

        Assert.True(exitCode == 0, error);
        Assert.DoesNotContain(Split, error, StringComparison.Ordinal);
        Assert.Equal(obstacle is null ? 1 : 3, Processes(workspace).Length);
        if (obstacle is not null)
        {
            Assert.Matches($"More were tried, but: .*{obstacle}", error);
        }

        Assert.DoesNotContain(Processes(workspace), GymWorkspace.IsRunning);
    }

    [Theory]
    [InlineData("draws_late", 0, "--env-set split_processes=false")]
    [InlineData("dies_in_a_later_host", 1, "with status 137")]
    public async Task What_goes_wrong_after_a_split_is_told(string habit, int expectedCode, string expected)
    {
        using var workspace = await CreateAsync();

        var (exitCode, _, error) = await workspace.RunAsync($"{Train} --env-set habit={habit} --out run");

        Assert.True(exitCode == expectedCode, error);
        Assert.Contains(Split, error, StringComparison.Ordinal);
        Assert.Contains(expected, error, StringComparison.Ordinal);
        Assert.DoesNotContain(Processes(workspace), GymWorkspace.IsRunning);
    }

    private static async Task<GymWorkspace> CreateAsync()
    {
        var workspace = await GymWorkspace.CreateAsync();
        workspace.Variables["DOTNET_PROCESSOR_COUNT"] = "3";
        return workspace;
    }

    private static int[] Processes(GymWorkspace workspace) =>
        [
            .. Directory
                .GetFiles(workspace["."], "process-*")
                .Select(note => int.Parse(note.Split('-')[^1], CultureInfo.InvariantCulture)),
        ];

    /// <summary>The rows of episodes.csv without their seconds.</summary>
    private static string[] Episodes(string run) =>
        [
            .. File.ReadLines(Path.Join(run, "episodes.csv"))
                .Select(row => string.Join(',', row.Split(',').Where((_, column) => column != 4))),
        ];
}
