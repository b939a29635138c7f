using WflGym.Robot.Control;

namespace WflGym.Robot.Tests;

public sealed class TrainingTests
{
    [Fact]
    public async Task Training_waits_out_a_hot_servo_and_a_pulled_cable_and_keeps_only_whole_episodes()
    {
        await using var robot = new ServedRobot();
        await robot.InitializeAsync();
        string run = robot.Emulator.Folder["run"];
        using var trainer = new CliProcess([
            "train",
            ServedRobot.Id,
            "--endpoint",
            robot.Server.Api.Endpoint,
            "--out",
            run,
            "--episodes",
            "2",
            "--env-set",
            "max_episode_steps=20",
        ]);
        foreach (var (kind, words) in new[] { (FaultKind.Overheat, "too hot"), (FaultKind.Unplug, "USB cable") })
        {
            await BoundedWait.Until(() =>
                robot.Controller.Episodes.Recent is [{ Outcome: EpisodeSummary.Outcomes.Running, Steps: > 0 }, ..]
            );
            await robot.Emulator.InjectAsync(new(kind) { Seconds = double.PositiveInfinity });
            await BoundedWait.Until(() => (trainer.Output + trainer.Error).Contains(words, StringComparison.Ordinal));
            await robot.Emulator.InjectAsync(new(FaultKind.None));
        }

        Assert.True(await trainer.WaitForExitAsync() == 0, trainer.Error);

        // The punishment differs from one episode to the next, so it shows which of the robot's episodes the run kept.
        var episodes = robot
            .Controller.Episodes.Recent.Reverse()
            .ToLookup(episode => episode.Outcome == EpisodeSummary.Outcomes.Aborted);
        var kept = File.ReadLines(Path.Combine(run, "episodes.csv")).Skip(1).Select(line => line.Split(','));
        Assert.Equal(
            episodes[false].Select(episode => ("20", Invariant($"{episode.Return.Minus}"))),
            kept.Select(row => (row[1], row[3]))
        );
        Assert.Equal(2, episodes[false].Count());
        Assert.Contains(episodes[true], episode => episode.Steps > 0);
    }
}
