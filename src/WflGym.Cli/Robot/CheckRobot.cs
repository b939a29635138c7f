using System.CommandLine;
using WflGym.Agents.Rules;
using WflGym.Cli.Shared;
using WflGym.Dynamixel.Bus;
using WflGym.Robot.BringUp;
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

    private int Run(ParseResult parsed, CancellationToken cancellationToken)
    {
        var settings = RobotFile.Read(parsed.GetRequiredValue(_file));
        Console.WriteLine(Invariant($"{settings.Port} at {settings.Baud} baud"));
        var check = new RobotCheck(settings, baud => SerialLine.Open(settings.Port, baud), new Clock()).Run(
            cancellationToken
        );
        if (check.Servos.Count > 0)
        {
            Console.WriteLine(
                $"{"joint", -16} {"id", 3}  {"model", -10} {"firmware", 8} {"count", 6} {"rad", 6} {"V", 5} {"°C", 3}  torque"
            );
        }

        foreach (var (joint, identity, count, angle, volts, celsius, torqueOn) in check.Servos)
        {
            Console.WriteLine(
                Invariant(
                    $"{Joints.Name(joint), -16} {identity.Id, 3}  {identity.ModelName, -10} {identity.Firmware, 8} {count, 6} {angle, 6:0.000} {volts, 5:0.0} {celsius, 3}  {(torqueOn ? "on" : "off")}"
                )
            );
        }

        if (check.ReadTime is { } time)
        {
            Console.WriteLine(Invariant($"A group read takes {time.TotalMilliseconds:0.0} ms."));
        }

        check.Warnings.ForEach(warning => Console.WriteLine($"warning: {warning}"));
        check.Problems.ForEach(problem => Console.WriteLine($"problem: {problem}"));
        Console.WriteLine(check.Problems.Count == 0 ? "The robot is ready." : "The robot is not ready.");
        return check.Problems.Count == 0 ? ExitCodes.Success : ExitCodes.Failure;
    }
}
