using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Emulation;
using WflGym.Robot.Emulation;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Driver;

/// <summary>Opens the port that a robot's file names.</summary>
internal static class RobotPort
{
    public static ISerialLine OpenLine(this RobotSettings settings) => Open(settings.Port, settings.Baud);

    /// <summary>
    /// Time-outs follow an emulator's clock only while one is running on this very port. No key of the file decides
    /// it, so a file copied from the emulator's loosens nothing for real servos.
    /// </summary>
    public static ISerialLine Open(string port, int baud)
    {
        var line = SerialLine.Open(port, baud);
        return EmulatorControl.IsRunningOn(port) ? new EmulatorLine(line) : line;
    }
}
