using System.Collections.Concurrent;
using WflGym.Robot.Control;

namespace WflGym.Robot.Tests;

/// <summary>The emergency stop beside a disk or a log that hangs or fails.</summary>
public sealed class StopRecordTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();
    private readonly SharedRig _rig = new();
    private readonly FaultyFile _file;
    private readonly RobotController _robot;

    public StopRecordTests()
    {
        _file = new FaultyFile(new StopFile(_folder["stopped"]));
        _robot = new RobotController(VirtualRobot.Shipped, _rig.OpenLine, _rig, _file);
    }

    public void Dispose()
    {
        _file.Recover();
        _robot.Dispose();
        _rig.Dispose();
        _folder.Dispose();
    }

    [Theory]
    [InlineData(nameof(IStopFile.Create))]
    [InlineData(nameof(IStopFile.Complete))]
    [InlineData(nameof(IStopFile.Delete))]
    public async Task A_disk_that_hangs_holds_up_no_stop_clear_or_motion(string call)
    {
        _file.HangsIn = call;
        await StopAStepAsync();
        await _file.UntilReachedAsync(call == nameof(IStopFile.Delete) ? nameof(IStopFile.Complete) : call);
        Assert.True(await _robot.ClearAsync().Bounded());
        await _file.UntilReachedAsync(call);
        await StopAStepAsync();

        _file.Recover();
        Assert.Equal(RobotState.Stopped, StateAfterRestart());
    }

    [Fact]
    public async Task A_kill_finds_the_stop_before_its_flush_ends_even_behind_an_older_flush()
    {
        _file.HangsIn = nameof(IStopFile.Complete);
        await _robot.StopAsync("first").Bounded();
        await _file.UntilReachedAsync(nameof(IStopFile.Complete));
        Assert.True(_file.Exists);
        await _robot.ClearAsync().Bounded();
        await BoundedWait.Until(() => !_file.Exists);
        await _robot.StopAsync("second").Bounded();
        await BoundedWait.Until(() => _file.Exists);

        _file.Recover();
        await BoundedWait.Until(() => File.ReadAllText(_file.Path).Contains("second", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_full_disk_is_reported_and_gets_the_stop_once_it_has_room()
    {
        _file.FailsIn = nameof(IStopFile.Create);
        await StopAStepAsync();
        await BoundedWait.Until(() => _robot.Status.Detail.Contains("will forget", StringComparison.Ordinal));
        _file.Recover();
        await BoundedWait.Until(() => !_robot.Status.Detail.Contains("will forget", StringComparison.Ordinal));
        Assert.True(_file.Exists);
    }

    [Fact]
    public async Task A_disk_with_room_for_the_name_but_not_the_text_keeps_the_stop()
    {
        _file.FailsIn = nameof(IStopFile.Complete);
        await _robot.StopAsync("by a test").Bounded();
        Assert.Equal(RobotState.Stopped, StateAfterRestart());
    }

    [Fact]
    public async Task A_cleared_stop_is_gone_after_a_restart()
    {
        await _robot.StopAsync("by a test").Bounded();
        await _robot.ClearAsync().Bounded();
        Assert.Equal(RobotState.Idle, StateAfterRestart());
    }

    [Fact]
    public async Task A_call_for_a_person_outlives_every_restart_until_it_is_cleared()
    {
        _rig.Inject(new(FaultKind.Jam) { Servo = 11, Seconds = double.PositiveInfinity });
        await Refusal.Of(ErrorReason.OperatorRequired, () => ResetAsync(_robot));
        await BoundedWait.Until(() => _file.Read()?.Length > 0);
        _rig.Inject(new(FaultKind.None));
        Assert.Equal(RobotState.NeedsOperator, StateAfterRestart());

        using var restarted = new RobotController(VirtualRobot.Shipped, _rig.OpenLine, _rig, _file);
        long writes = _rig.Status.GoalWrites;
        var refusal = await Refusal.Of(ErrorReason.OperatorRequired, () => ResetAsync(restarted));

        Expect.Mentions(refusal.Message, "before the server last restarted", "Servo 11");
        Assert.Equal(writes, _rig.Status.GoalWrites);
        Assert.True(await restarted.ClearAsync().Bounded());
        await ResetAsync(restarted);

        ValueTask<JointReading> ResetAsync(RobotController robot) =>
            new(robot.ResetAsync(this, ServedRobot.HalfTurn, CancellationToken.None).Bounded());
    }

    [Fact]
    public async Task A_stop_during_the_shutdown_is_kept()
    {
        _robot.Dispose();
        await _robot.StopAsync("by a test").Bounded();
        await BoundedWait.Until(() => _file.Exists);
    }

    [Fact]
    public async Task A_log_that_hangs_holds_up_nothing_and_is_told_what_it_missed()
    {
        var unblocked = new TaskCompletionSource();
        var lines = new ConcurrentQueue<string>();
        _robot.Warned += line =>
        {
            unblocked.Task.Wait();
            lines.Enqueue(line);
        };
        for (int stop = 0; stop < Warnings.Capacity + 2; stop++)
        {
            await _robot.StopAsync("by a test").Bounded();
        }

        await _robot.ClearAsync().Bounded();
        await StopAStepAsync();
        unblocked.SetResult();
        await BoundedWait.Until(() => lines.Any(line => line.Contains("were dropped", StringComparison.Ordinal)));
    }

    private async Task StopAStepAsync()
    {
        await _robot.ResetAsync(this, ServedRobot.HalfTurn, CancellationToken.None).Bounded();
        using var hold = _rig.HoldWhen(() => true);
        var stepping = _robot.StepAsync(this, Claw.ClearPose, CancellationToken.None);
        await hold.Reached;
        var pressedAt = _rig.Now;
        Assert.True(await _robot.StopAsync("by a test").Bounded());
        Assert.Equal(0, _rig.Powered);
        Assert.True(_rig.LastPoweredAt - pressedAt < Claw.ControlPeriod);
        await Refusal.Of(ErrorReason.EmergencyStop, () => new ValueTask<JointReading>(stepping));
    }

    private RobotState StateAfterRestart()
    {
        _robot.Dispose();
        using var restarted = new RobotController(VirtualRobot.Shipped, _rig.OpenLine, _rig, _file);
        return restarted.Status.State;
    }

    private sealed class FaultyFile(StopFile file) : IStopFile
    {
        private readonly TaskCompletionSource _recovered = new();
        private readonly ConcurrentQueue<string> _calls = new();

        public string? HangsIn { get; set; }

        public string? FailsIn { get; set; }

        public string Path => file.Path;

        public bool Exists => file.Exists;

        public string? Read() => file.Read();

        public void Recover() => _recovered.TrySetResult();

        public Task UntilReachedAsync(string call) => BoundedWait.Until(() => _calls.Contains(call));

        public void Create() => Call(nameof(Create), file.Create);

        public void Complete(string text) => Call(nameof(Complete), () => file.Complete(text));

        public void Delete() => Call(nameof(Delete), file.Delete);

        private void Call(string name, Action call)
        {
            _calls.Enqueue(name);
            if (name == HangsIn)
            {
                _recovered.Task.Wait();
            }

            if (name == FailsIn && !_recovered.Task.IsCompleted)
            {
                throw new IOException("No space left on device");
            }

            call();
        }
    }
}
