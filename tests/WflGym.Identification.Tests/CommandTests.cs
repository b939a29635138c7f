namespace WflGym.Identification.Tests;

public sealed class CommandTests
{
    [Fact]
    public async Task A_fit_writes_a_page_and_a_file_that_training_takes()
    {
        using var desk = new Desk();
        await desk.SimulateAsync(Desk.Truth);
        string robot = desk.Folder["robot.toml"];
        string fitted = desk.Folder["fitted.toml"];
        string[] fit = ["fit", desk.Folder["motion"], "--robot", robot, "--out"];

        var (refused, _, cause) = await CliProcess.RunAsync([.. fit, robot]);
        Assert.Equal(2, refused);
        Assert.Contains("Choose another name", cause, StringComparison.Ordinal);

        File.WriteAllText(desk.Folder["notes.html"], "mine");
        Assert.Equal(2, (await CliProcess.RunAsync([.. fit, desk.Folder["notes.toml"]])).ExitCode);
        Assert.Equal("mine", File.ReadAllText(desk.Folder["notes.html"]));

        var (_, output, _) = await CliProcess.RunAsync([.. fit, fitted]);
        Assert.Contains("held out", output, StringComparison.Ordinal);
        Assert.True(File.Exists(desk.Folder["fitted.html"]));

        string[] train = ["train", "JointPose-v0", "--simulate", robot, "--episodes", "1", "--out", desk.Folder["run"]];
        Assert.Equal(0, (await CliProcess.RunAsync([.. train, "--config", fitted])).ExitCode);
        Assert.Contains(
            "joint_load_friction = [0.",
            File.ReadAllText(desk.Folder["run/config.toml"]),
            StringComparison.Ordinal
        );
    }
}
