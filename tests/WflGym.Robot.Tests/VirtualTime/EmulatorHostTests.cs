using WflGym.Dynamixel.Tests;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Robot.Tests;

public sealed class EmulatorHostTests
{
    [Fact]
    public void Time_in_which_the_emulator_could_not_listen_trips_no_watchdog()
    {
        using var folder = new TemporaryFolder();
        using var rig = new EmulatedRig(VirtualRobot.Shipped, TorqueOnBehaviour.KeepsGoal);
        var clock = new VirtualClock(_ => { });
        using var host = new EmulatorHost(folder["robot.toml"], rig, clock);
        rig.Servos[0].Memory[BusWatchdog] = 25;
        rig.Servos[0].Memory[TorqueEnable] = 1;
        for (int stall = 0; stall < 10; stall++)
        {
            clock.Pass(0.3);
            Assert.False(host.Control(fault: null).Servos[0].WatchdogTripped);
        }
    }
}
