using System.Globalization;

namespace WflGym.Cli.Tests;

public sealed class MainJobTests
{
    [Fact]
    public async Task The_agent_learns_Pendulum_over_gRPC_and_gives_the_episodes_that_it_gives_in_process()
    {
        using var folder = new TemporaryFolder();
        using var server = await Serving.StartAsync();
        async Task<string[][]> TrainAsync(string name, string episodes, params string[] endpoints)
        {
            var (exitCode, _, error) = await CliProcess.RunAsync([
                "train",
                "Pendulum-v0",
                "--seed",
                "0",
                "--episodes",
                episodes,
                "--out",
                folder[name],
                .. endpoints,
            ]);
            Assert.True(exitCode == 0, error);
            return
            [
                .. File.ReadLines(Path.Combine(folder[name], "episodes.csv"))
                    .Skip(1)
                    .Select(line => line.Split(',')[..4]),
            ];
        }

        var remote = await TrainAsync(
            "remote",
            "130",
            "--endpoint",
            server.Endpoint,
            "--agent-endpoint",
            server.Endpoint
        );
        var local = await TrainAsync("local", "40");

        Assert.Equal(local, remote[..40]);
        static double RewardPerStep(string[][] rows) =>
            rows.Average(row => double.Parse(row[2], CultureInfo.InvariantCulture)) / 200;
        Assert.InRange(RewardPerStep(remote[..3]), 0, 1);
        Assert.InRange(RewardPerStep(remote[^10..]), 1.5, 2);
    }
}
