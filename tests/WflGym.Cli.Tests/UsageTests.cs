namespace WflGym.Cli.Tests;

public sealed class UsageTests
{
    [Theory]
    [InlineData("trian", "Did you mean 'train'?")]
    [InlineData("compare a b", "Did you mean 'report'?")]
    [InlineData("stop", "Did you mean 'robot stop'?")]
    [InlineData("banana", "'banana' is not expected here.\n")]
    [InlineData("train Pendulum-v0 --banana", "'--banana' is not expected here.\n")]
    [InlineData("train Pendulum-v0 --lr 0.1", "Did you mean '--set learning_rate=VALUE'?")]
    [InlineData("train Pendulum-v0 --episdes=3", "Did you mean '--episodes'?")]
    [InlineData("list wfl --env-set g=1", "Expected an environment for --env-set")]
    [InlineData("list Pendulum-v2", "The nearest is 'Pendulum-v0'")]
    [InlineData("list --endpoint robot:port", "Expected an endpoint such as HOST:PORT")]
    [InlineData("serve --lisen 127.0.0.1:0", "Did you mean '--listen'?")]
    [InlineData("train --episdes 3", "'--episdes' is not expected here. Did you mean '--episodes'?")]
    [InlineData("sweep --wrokers 2 grid.toml", "'--wrokers' is not expected here. Did you mean '--workers'?")]
    [InlineData("eval --sampel runs/claw", "'--sampel' is not expected here. Did you mean '--sample'?")]
    [InlineData("list --endpiont", "'--endpiont' is not expected here. Did you mean '--endpoint'?")]
    [InlineData("list -- --endpiont", "There is no environment or algorithm '--endpiont'")]
    [InlineData("serve --listen 127.0.0.1:0 --max-agents 0", "at least 1 for --max-agents")]
    [InlineData("serve --listen 127.0.0.1:0 --tls-cert absent.pem", "Expected a PEM certificate in 'absent.pem'")]
    public async Task Bad_input_is_explained_without_a_stack_trace(string arguments, string expected)
    {
        var (exitCode, _, error) = await CliProcess.RunAsync(arguments.Split(' '));
        Assert.Equal(2, exitCode);
        Assert.Contains(expected, error, StringComparison.Ordinal);
        Assert.DoesNotContain("   at ", error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task List_describes_an_environment_under_the_options_given()
    {
        string[] arguments =
        [
            "list",
            "DClawTurn-v0",
            "--env-set",
            "physics=laboratory",
            "--env-set",
            "max_episode_steps=40",
        ];
        var (_, output, _) = await CliProcess.RunAsync(arguments);
        Assert.Matches("reward +r⁺ and r⁻\n +horizon +40 steps\n +control period +0.5 s", output);
    }

    [Fact]
    public async Task Doctor_says_how_to_get_what_is_absent()
    {
        using var empty = new TemporaryFolder();
        var variables = new Dictionary<string, string>
        {
            ["WFLGYM_MUJOCO"] = empty.Path,
            ["WFLGYM_PYTHON"] = empty.Path,
            ["WFLGYM_TORCH_DIR"] = empty.Path,
        };
        using var doctor = new CliProcess(["doctor"], variables);
        Assert.Equal(0, await doctor.WaitForExitAsync());
        Assert.Matches("absent +MuJoCo .*libmujoco", doctor.Output);
        Assert.Matches("absent +Python .*Set WFLGYM_PYTHON", doctor.Output);
        Assert.Matches("(?s)absent +libtorch .*dotnet build", doctor.Output);
    }
}
