using System.Text.Json;
using System.Text.RegularExpressions;

namespace WflGym.Cli.Tests;

public sealed class ExampleTests
{
    [Fact]
    public async Task A_user_s_own_app_keeps_the_contract_and_trains_with_the_tool_and_with_the_CSharp_example()
    {
        using var folder = new TemporaryFolder();
        using var app = new CliProcess(["--urls", "http://127.0.0.1:0"], program: Built("CustomEnvironment"));
        string endpoint = await app.WaitForLineAsync("listening on ");
        await Serving.WarmUpAsync(endpoint);

        string checks = await OutputAsync(CliProcess.Executable, "check", "--endpoint", endpoint);
        Assert.Contains(" 0 broken", checks, StringComparison.Ordinal);

        string[] train = ["train", "Slider-v0", "--endpoint", endpoint, "--episodes", "3", "--out", folder["run"]];
        await OutputAsync(CliProcess.Executable, train);
        Assert.Equal(4, File.ReadAllLines(Path.Combine(folder["run"], "episodes.csv")).Length);

        string pairing = await OutputAsync(Built("Pairing"), endpoint, "Slider-v0");
        Assert.Contains("episode 10: 50 steps", pairing, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Node_swings_the_pendulum_up_from_Gymnasium_s_start_state()
    {
        using var server = await Serving.StartAsync();
        await Serving.WarmUpAsync(server.Endpoint);
        string output = await OutputAsync("node", Repository.PathOf("examples/node/pendulum.js"), server.Endpoint);
        Assert.Contains("start: 0.6520 0.7582 -0.4604", output, StringComparison.Ordinal);
        Assert.Matches(@"200 steps, r\+ 3\d\d", output);
    }

    // There is no Docker engine to run the images, so their commands are run as they stand, moved to loopback and a
    // scratch folder.
    [Theory]
    [InlineData("robot", "DClawTurn-v0 (hardware)")]
    [InlineData("simulator", "DClawTurn-v0, ")]
    public async Task Each_image_s_command_serves_behind_its_token(string stage, string expected)
    {
        using var data = new TemporaryFolder();
        using var emulator = new CliProcess(["emulate", "--write-config", data["robot.toml"]]);
        await emulator.WaitForLineAsync("emulating on ");
        var variables = new Dictionary<string, string> { ["WFLGYM_TOKEN"] = "token" };
        using var server = new CliProcess(CommandOf(stage, data.Path), variables);
        variables["WFLGYM_ENDPOINT"] = await server.WaitForLineAsync("listening on ");
        await Serving.WarmUpAsync(variables["WFLGYM_ENDPOINT"], "token");

        using var doctor = new CliProcess(["doctor"], variables);
        Assert.Equal(0, await doctor.WaitForExitAsync());
        Assert.Contains(expected, doctor.Output, StringComparison.Ordinal);
    }

    private static string[] CommandOf(string stage, string dataFolder)
    {
        string dockerfile = File.ReadAllText(Repository.PathOf("docker/Dockerfile"));
        string command = Regex.Match(dockerfile, $@"(?s) AS {stage}\n.*?\nCMD (\[.*?\])").Groups[1].Value;
        string onLoopback = Regex.Replace(command, @"0\.0\.0\.0:\d+", "127.0.0.1:0");
        return JsonSerializer.Deserialize<string[]>(onLoopback.Replace("/data", dataFolder, StringComparison.Ordinal))!;
    }

    private static string Built(string name) => Repository.PathOf($"artifacts/bin/{name}/release/{name}");

    private static async Task<string> OutputAsync(string program, params string[] arguments)
    {
        using var process = new CliProcess(arguments, program: program);
        Assert.True(await process.WaitForExitAsync() == 0, process.Output + process.Error);
        return process.Output;
    }
}
