using System.Globalization;

namespace WflGym.Cli.Tests;

public sealed class MainJobTests
{
    [Fact]
    [Trait(LearningSeed.Trait, LearningSeed.Learning)]
    public async Task The_agent_learns_Pendulum_and_gives_the_same_episodes_over_gRPC()
    {
        using var folder = new TemporaryFolder();
        using var server = await Serving.StartAsync();
        string[] endpoints = ["--endpoint", server.Endpoint, "--agent-endpoint", server.Endpoint];

        var remote = await TrainAsync(folder["remote"], ["--episodes", "30", .. endpoints]);
        var local = await TrainAsync(folder["local"], ["--episodes", "130"]);

        Assert.Equal(local[..30], remote);
        Assert.InRange(RewardPerStep(local[..10]), 0, 1.3);
        Assert.InRange(RewardPerStep(local[^10..]), 1.5, 2);
    }

    /// <summary>Returns each episode's number, steps, r⁺ and r⁻.</summary>
    private static async Task<string[][]> TrainAsync(string folder, string[] flags)
    {
        string seed = LearningSeed.Value.ToString(CultureInfo.InvariantCulture);
        string[] command = ["train", "Pendulum-v0", "--seed", seed, "--out", folder, .. flags];
        var (exitCode, _, error) = await CliProcess.RunAsync(command);
        Assert.True(exitCode == 0, error);
        var lines = File.ReadLines(Path.Combine(folder, "episodes.csv")).Skip(1);
        return [.. lines.Select(line => line.Split(',')[..4])];
    }

    private static double RewardPerStep(string[][] rows) =>
        rows.Average(row => double.Parse(row[2], CultureInfo.InvariantCulture)) / 200;
}
