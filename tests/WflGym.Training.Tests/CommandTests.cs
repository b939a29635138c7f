using System.Text.Json.Nodes;

namespace WflGym.Training.Tests;

/// <summary>The real executable, as a user runs it.</summary>
public sealed class CommandTests : IDisposable
{
    private readonly TemporaryFolder _files = new();

    public CommandTests() => File.WriteAllText(_files["small.toml"], Rig.Small + "checkpoint_seconds = 0.05\n");

    public void Dispose() => _files.Dispose();

    [Fact]
    public async Task Resuming_after_Ctrl_C_and_after_a_kill_gives_the_unbroken_run()
    {
        string[] train = ["train", "--config", "small.toml", "--set", "replay_capacity=64", "--resume", "--out"];
        int played = 0;
        foreach (var (signal, exitCode) in new[] { (CliProcess.SigInt, 130), (CliProcess.SigKill, 137) })
        {
            using var process = new CliProcess([.. train, "broken", "--episodes", "10000000"], null, _files.Path);
            await Rig.UntilEpisodeAsync(_files["broken"], played + 1);
            process.Signal(signal);
            Assert.Equal(exitCode, await process.WaitForExitAsync());
            played = new CheckpointStore(_files["broken"]).ReadIndex()!.Episode;
            if (signal == CliProcess.SigInt)
            {
                string held = $"holds {Rig.Timeless(_files["broken"]).Count} episode";
                Assert.Contains(held, process.Error, StringComparison.Ordinal);
            }
        }

        await SucceedAsync([.. train, "broken", "--episodes", $"{played + 5}"]);
        await SucceedAsync([.. train, "whole", "--episodes", $"{played + 5}"]);

        Assert.Equal(Rig.Timeless(_files["whole"]), Rig.Timeless(_files["broken"]));
    }

    [Fact]
    public async Task Endpoints_change_no_episode_and_the_token_reaches_no_file()
    {
        const string Token = "a-token-that-must-not-be-stored";
        var variables = new Dictionary<string, string> { ["WFLGYM_TOKEN"] = Token };
        using var server = new CliProcess(["serve", "--listen", "127.0.0.1:0"], variables);
        string endpoint = await server.WaitForLineAsync("listening on ");
        string[] train = ["train", "Pendulum-v0", "--config", "small.toml", "--beta-plus", "inf", "--num-envs", "2"];

        Assert.Contains("run folder: runs/Pendulum-v0-seed0\n", await SucceedAsync(train), StringComparison.Ordinal);
        string output = await SucceedAsync([.. train, "--endpoint", endpoint, "--agent-endpoint", endpoint], variables);

        Assert.Contains("run folder: runs/Pendulum-v0-seed0-2\n", output, StringComparison.Ordinal);
        Assert.DoesNotContain('\u001b', output);
        Assert.Equal(Rig.Timeless(_files["runs/Pendulum-v0-seed0"]), Rig.Timeless(_files["runs/Pendulum-v0-seed0-2"]));
        Assert.All(Directory.GetFiles(_files["runs/Pendulum-v0-seed0-2"]), file =>
            Assert.DoesNotContain(Token, File.ReadAllText(file), StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task Eval_reports_success_and_angles_as_JSON_and_records_a_video()
    {
        await SucceedAsync("train DClawTurn-v0 --episodes 1 --env-set max_episode_steps=4 --out run".Split(' '));

        string output = await SucceedAsync("eval run --episodes 3 --sample --json --video claw.gif".Split(' '));

        var result = JsonNode.Parse(output)!;
        var episodes = result["results"]!.AsArray();
        Assert.Equal(1, (int)result["trained_episodes"]!);
        Assert.Equal(3, (int)result["episodes"]!);
        Assert.Equal(0, (double)result["success_rate"]!);
        Assert.Equal(3, episodes.Select(episode => (double)episode!["reward_minus"]!).Distinct().Count());
        Assert.Equal(
            episodes.Select(episode => (double)episode!["valve_angle"]!),
            result["final_valve_angles"]!.AsArray().Select(angle => (double)angle!)
        );
        var video = Sdcb.SimdCodecs.Gif.GifDecoder.ReadInfo(File.ReadAllBytes(_files["claw.gif"]));
        Assert.Equal((5, 480), (video.FrameCount, video.Width));
    }

    [Fact]
    public async Task A_run_starts_from_anothers_best_policy_and_says_which_agent_it_has()
    {
        string first = await SucceedAsync("train --config small.toml --agent wfl-q --episodes 10 --out a".Split(' '));
        const string Child = "train Pendulum-v1 --from a --best --max-episode-steps 5 --episodes 10 --out b";
        string second = await SucceedAsync(Child.Split(' '));
        var played = JsonNode.Parse(await SucceedAsync("eval b --best --episodes 1 --json".Split(' ')))!;

        Assert.StartsWith("agent: wfl-q. ", first, StringComparison.Ordinal);
        Assert.Contains("a after episode 10, without its replay.", second, StringComparison.Ordinal);
        Assert.True((bool)played["best"]!);
        Assert.Equal(5, (int)played["results"]![0]!["steps"]!);
    }

    [Theory]
    [InlineData("train", "Try `wflgym train Pendulum-v0`")]
    [InlineData("train Pendulum-v0 --beta-plus 0,5", "--beta-plus: Expected a number")]
    [InlineData("train Pendulum-v0 --set gama=1", "--set: There is no key 'gama' here. The nearest is 'gamma'")]
    [InlineData("train Pendulum-v0 --out small.toml", "is a file")]
    [InlineData("train Pendulum-v0 --keep-replay", "Add --from RUN")]
    [InlineData("train Pendulum-v0 --from nowhere", "Expected a run in")]
    [InlineData("eval nowhere", "Expected a run in 'nowhere'")]
    [InlineData("report nowhere", "neither sweep.toml nor config.toml")]
    [InlineData("sweep small.toml", "Add --out")]
    [InlineData("sweep small.toml --out x --partition gpu", "Add --executor slurm")]
    public async Task Bad_input_gets_one_clear_line_and_leaves_nothing(string command, string message)
    {
        using var process = new CliProcess(command.Split(' '), workingFolder: _files.Path);

        Assert.Equal(2, await process.WaitForExitAsync());
        Assert.Contains(message, Assert.Single(process.Error.Trim().Split('\n')), StringComparison.Ordinal);
        Assert.Equal([_files["small.toml"]], Directory.GetFileSystemEntries(_files.Path));
    }

    private async Task<string> SucceedAsync(string[] arguments, Dictionary<string, string>? variables = null)
    {
        using var process = new CliProcess(arguments, variables, _files.Path);
        Assert.True(await process.WaitForExitAsync() == 0, process.Error);
        return process.Output;
    }
}
