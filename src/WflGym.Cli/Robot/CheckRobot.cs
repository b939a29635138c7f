using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Servos;
using WflGym.Rigs;
using WflGym.Rigs.AnyRobot;
using WflGym.Robot.BringUp;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;

namespace WflGym.Cli.Robot;

internal sealed class CheckRobot : Command
{
    private readonly Argument<string> _file = RobotCommand.FileArgument();

    public CheckRobot()
        : base("check", "List the servos, and diagnose the port, baud rate, ids and calibration. Nothing moves.")
    {
        Add(_file);
        SetAction((parsed, cancellationToken) => Task.FromResult(Run(parsed, cancellationToken)));
    }

    private static void PrintTable(RobotSettings settings, List<CheckedServo> servos)
    {
        Console.WriteLine(
            $"{"joint", -16} {"id", 3}  {"model", -10} {"firmware", 8} {"count", 6} {"rad", 6} "
                + $"{"V", 5} {"°C", 3}  torque  {"offset", 6}  reverse  {"limits", -9}  startup"
        );
        foreach (var servo in servos)
        {
            var identity = servo.Identity;
            string limits = Invariant($"{servo.PositionLimits.Least}-{servo.PositionLimits.Most}");
            Console.WriteLine(
                Invariant($"{settings.Joints[servo.Joint].Name, -16} {identity.Id, 3}  ")
                    + Invariant($"{identity.ModelName, -10} {identity.Firmware, 8} ")
                    + Invariant($"{servo.Count, 6} {servo.Angle, 6:0.000} {servo.Volts, 5:0.0} {servo.Celsius, 3}  ")
                    + Invariant($"{OnOrOff(servo.TorqueOn), -6}  {servo.Frame.HomingOffset, 6}  ")
                    + $"{OnOrOff(servo.Frame.IsReversed), -7}  {limits, -9}  {Describe(servo.Startup)}"
            );
        }
    }

    private static string OnOrOff(bool isOn) => isOn ? "on" : "off";

    private static string Describe(StartupOptions? startup) =>
        startup switch
        {
            null => "-",
            StartupOptions.None => "plain",
            StartupOptions.TorqueOn => "torque on",
            StartupOptions.RestoreRam => "RAM restored",
            _ => "torque on, RAM restored",
        };

    private int Run(ParseResult parsed, CancellationToken cancellationToken)
    {
        var settings = RobotFile.Read(parsed.GetRequiredValue(_file));
        Console.WriteLine(Invariant($"{settings.Port} at {settings.Baud} baud"));
        var check = new RobotCheck(settings, baud => RobotPort.Open(settings.Port, baud), new Clock());
        check.Run(cancellationToken);
        if (check.Servos.Count > 0)
        {
            PrintTable(settings, check.Servos);
        }

        if (check.ReadTime is { } time)
        {
            Console.WriteLine(Invariant($"A group read takes {time.TotalMilliseconds:0.0} ms."));
        }

        foreach (string warning in check.Warnings)
        {
            Console.WriteLine($"warning: {warning}");
        }

        string[] problems = [.. check.Problems.Append((settings.Rig as OwnRobot)?.Objection).OfType<string>()];
        foreach (string problem in problems)
        {
            Console.WriteLine($"problem: {problem}");
        }

        bool isReady = problems.Length == 0;
        Console.WriteLine(isReady ? "The robot is ready." : "The robot is not ready.");
        return isReady ? ExitCodes.Success : ExitCodes.Failure;
    }
}
