using System.Runtime.InteropServices;
using System.Runtime.Versioning;
using System.Text.Json;

namespace WflGym.Cli.Tests.Gym;

[SupportedOSPlatform("linux")]
public sealed class GymLifetimeTests
{
    // Only the interruption can then have saved anything but the empty first checkpoint.
    private const string Endless = """
        environment = "gym:./tasks.py:Walk"
        episodes = 1000000
        checkpoint_seconds = 100000
        environment_options = { fault = "announce", fault_episode = 3 }
        """;

    [Theory]
    [InlineData("a terminal's Ctrl-C")]
    [InlineData("a scheduler's SIGTERM")]
    public async Task A_signal_to_the_whole_job_lets_the_run_save_and_then_ends_the_host(string sender)
    {
        using var workspace = await GymWorkspace.CreateAsync();
        File.WriteAllText(workspace["run.toml"], Endless);
        using var tool = workspace.Start("train --config run.toml --out run");
        await workspace.NoteAsync("playing");
        int host = await workspace.ProcessIdAsync("host");

        if (sender == "a terminal's Ctrl-C")
        {
            Assert.Equal(0, Kill(-tool.Id, CliProcess.SigInt));
        }
        else
        {
            Assert.Equal(0, Kill(-host, CliProcess.SigTerm));
            tool.Signal(CliProcess.SigTerm);
        }

        Assert.True(await tool.WaitForExitAsync() == 130, tool.Error);
        Assert.InRange(SavedEpisodes(workspace), 3, int.MaxValue);
        Assert.DoesNotContain("Traceback", tool.Error, StringComparison.Ordinal);
        Assert.True(File.Exists(workspace["closed"]));
        Assert.False(GymWorkspace.IsRunning(host));
    }

    [Fact]
    public async Task A_killed_tool_takes_along_a_host_that_is_stuck_in_native_code_and_what_that_started()
    {
        using var workspace = await GymWorkspace.CreateAsync();
        using var tool = workspace.Start("train gym:./tasks.py:Walk --env-set fault=hang");
        await workspace.NoteAsync("playing");
        int[] processes = [await workspace.ProcessIdAsync("host"), await workspace.ProcessIdAsync("child")];
        Assert.All(processes, id => Assert.True(GymWorkspace.IsRunning(id)));

        tool.Signal(CliProcess.SigKill);

        await BoundedWait.Until(() => !processes.Any(GymWorkspace.IsRunning));
    }

    [Fact]
    public async Task Ctrl_C_saves_a_run_whose_step_never_returns()
    {
        using var workspace = await GymWorkspace.CreateAsync();
        File.WriteAllText(workspace["run.toml"], Endless.Replace("announce", "hang", StringComparison.Ordinal));
        using var tool = workspace.Start("train --config run.toml --out run");
        await workspace.NoteAsync("playing");

        tool.Signal(CliProcess.SigInt);

        await BoundedWait.Until(() => SavedEpisodes(workspace) == 2);
        Assert.True(GymWorkspace.IsRunning(await workspace.ProcessIdAsync("host")));
    }

    [Fact]
    public async Task A_host_has_no_socket_that_another_process_could_reach()
    {
        using var workspace = await GymWorkspace.CreateAsync();
        File.WriteAllText(workspace["run.toml"], Endless);
        using var tool = workspace.Start("train --config run.toml --out run");
        await workspace.NoteAsync("playing");

        var open = new DirectoryInfo(Invariant($"/proc/{await workspace.ProcessIdAsync("host")}/fd")).GetFiles();
        string[] kinds = [.. open.Select(descriptor => descriptor.LinkTarget?.Split(':')[0] ?? "")];
        Assert.Contains("pipe", kinds);
        Assert.DoesNotContain("socket", kinds);

        tool.Signal(CliProcess.SigInt);
        await tool.WaitForExitAsync();
    }

    [Fact]
    public async Task A_host_that_dies_ends_the_run_with_the_cause()
    {
        using var workspace = await GymWorkspace.CreateAsync();
        var (exitCode, _, error) = await workspace.RunAsync("train gym:./tasks.py:Walk --env-set fault=die");

        Assert.Equal(1, exitCode);
        Assert.Contains("with status 137. It was killed", error, StringComparison.Ordinal);
    }

    private static int SavedEpisodes(GymWorkspace workspace) =>
        JsonElement.Parse(File.ReadAllText(workspace["run/checkpoint.json"])).GetProperty("episode").GetInt32();

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Kill(int processId, int signal);
}
