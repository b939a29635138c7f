using WflGym.Robot.Control;

namespace WflGym.Robot.Tests;

public sealed class TrainingTests : IAsyncLifetime
{
    private readonly ServedRobot _robot = new();

    private string Run => _robot.Folder["run"];

    public ValueTask InitializeAsync() => _robot.InitializeAsync();

    public ValueTask DisposeAsync() => _robot.DisposeAsync();

    [Fact]
    public async Task Training_waits_out_a_hot_servo_and_a_pulled_cable_and_keeps_only_whole_episodes()
    {
        using var first = HoldAfter(episode: 1, steps: 3);
        using var trainer = Train();
        await InjectAtAsync(first, FaultKind.Overheat);
        await UntilItSaysAsync(trainer, "too hot");

        using var second = HoldAfter(episode: 2, steps: 3);
        _robot.Rig.Inject(new(FaultKind.None));
        await InjectAtAsync(second, FaultKind.Unplug);
        await UntilItSaysAsync(trainer, "USB cable");
        _robot.Rig.Inject(new(FaultKind.None));
        Assert.True(await trainer.WaitForExitAsync() == 0, trainer.Error);

        // The punishment differs from one episode to the next, so it shows which of the robot's episodes the run kept.
        var episodes = _robot.Controller.Episodes.Recent.Reverse().ToList();
        var whole = episodes.Where(episode => episode.Outcome != EpisodeSummary.Outcomes.Aborted);
        var rows = File.ReadLines(Path.Combine(Run, "episodes.csv")).Skip(1).Select(line => line.Split(','));
        Assert.Equal([3, 3, 20, 20], episodes.Select(episode => episode.Steps));
        Assert.Equal(whole.Select(episode => Invariant($"{episode.Return.Minus}")), rows.Select(row => row[3]));
    }

    private static Task UntilItSaysAsync(CliProcess trainer, string words) =>
        BoundedWait.Until(() => (trainer.Output + trainer.Error).Contains(words, StringComparison.Ordinal));

    private CliProcess Train(params string[] options)
    {
        string[] where = ["--endpoint", _robot.Server.Api.Endpoint, "--out", Run];
        string[] length = ["--episodes", "2", "--env-set", "max_episode_steps=20"];
        return new CliProcess(["train", ServedRobot.Id, .. where, .. length, .. options]);
    }

    /// <summary>Holds the robot in the step that follows.</summary>
    private SharedRig.Hold HoldAfter(int episode, int steps) =>
        _robot.Rig.HoldWhen(() =>
            _robot.Controller.Episodes.Recent is [var newest, ..] && newest.Number == episode && newest.Steps == steps
        );

    private async Task InjectAtAsync(SharedRig.Hold hold, FaultKind kind)
    {
        await hold.Reached;
        _robot.Rig.Inject(new(kind) { Seconds = double.PositiveInfinity });
        hold.Dispose();
    }
}
