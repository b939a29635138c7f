using System.Buffers.Binary;
using System.Text.Json.Nodes;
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

    [Fact]
    public async Task Wfl_q_learns_from_every_completed_step_and_never_from_one_that_faulted()
    {
        using var hold = HoldAfter(episode: 1, steps: 7);
        string[] small = ["--set", "learning_starts=4", "--set", "batch_size=4", "--set", "updates_per_step=1"];
        using var trainer = Train(["--agent", "wfl-q", .. small]);
        await InjectAtAsync(hold, FaultKind.Overload);
        Assert.True(await trainer.WaitForExitAsync() == 0, trainer.Error);

        // The eighth step of the first episode was sent to the servos, and faulted.
        var episodes = _robot.Controller.Episodes.Recent.Reverse();
        Assert.Equal([7, 20, 20], episodes.Select(episode => episode.Steps));
        var manifest = ManifestOf(Assert.Single(Directory.GetFiles(Run, "checkpoint-2-*.safetensors")));
        Assert.Equal(47, (int)manifest["transitions"]!);
        Assert.InRange((int)manifest["updates"]!, 47 - 4, 47);
    }

    private static JsonNode ManifestOf(string checkpoint)
    {
        byte[] bytes = File.ReadAllBytes(checkpoint);
        int headerSize = BinaryPrimitives.ReadInt32LittleEndian(bytes);
        var header = JsonNode.Parse(bytes.AsSpan(sizeof(long), headerSize))!;
        return JsonNode.Parse((string)header["__metadata__"]!["wflgym"]!)!;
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
