using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Control;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Tests;

/// <summary>The driver in real time, over a pseudo-terminal.</summary>
public sealed class SerialDeviceTests
{
    [Fact]
    public async Task A_starved_emulator_is_waited_for_while_its_injected_faults_still_strike()
    {
        using var emulator = await Emulator.StartAsync();
        var settings = RobotFile.Read(emulator.Config);
        var stopFile = new StopFile(emulator.Folder["stopped"]);
        using var robot = new RobotController(settings, settings.OpenLine, new Clock(), stopFile);
        await robot.ResetAsync(this, ServedRobot.HalfTurn, CancellationToken.None).Bounded();

        emulator.Signal(Emulator.SigStop);
        var stepping = StepAsync();
        await Task.Delay(25 * settings.ReplyTimeout);
        emulator.Signal(Emulator.SigContinue);
        await stepping;
        Assert.Equal(0, robot.Status.BusRetries);

        await emulator.InjectAsync(new(FaultKind.LostReply));
        await StepAsync();
        Assert.Equal(1, robot.Status.BusRetries);

        await emulator.InjectAsync(new(FaultKind.Unplug) { Seconds = double.PositiveInfinity });
        var abort = await Refusal.Of(ErrorReason.EpisodeAborted, () => new ValueTask<JointReading>(StepAsync()));
        Expect.Mentions(abort.Message, "USB cable");
        await emulator.InjectAsync(new(FaultKind.None));
        await BoundedWait.Until(() => robot.Status.State == RobotState.Idle);
        await robot.ResetAsync(this, ServedRobot.HalfTurn, CancellationToken.None).Bounded();

        Task<JointReading> StepAsync() => robot.StepAsync(this, Claw.ClearPose, CancellationToken.None).Bounded();
    }

    [Fact]
    public void A_port_with_no_emulator_behind_it_gets_the_real_limits_whatever_its_name()
    {
        using var folder = new TemporaryFolder();
        using var terminal = new PseudoTerminal();
        File.CreateSymbolicLink(folder["robot.toml.tty"], terminal.Path);
        var line = RobotPort.Open(folder["robot.toml.tty"], VirtualRobot.Shipped.Baud);
        using var bus = new DynamixelBus(line, new Clock(), VirtualRobot.Shipped.ReplyTimeout);
        Assert.IsType<SerialLine>(line);

        var silence = Assert.Throws<BusException>(() => bus.Read(ControlTable.ModelNumber, [10]));
        Expect.Mentions(silence.Message, "Servo 10 gave no reply in time");
    }
}
