using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Dynamixel.Bus;
using WflGym.Rigs;
using WflGym.Robot.BringUp;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;

namespace WflGym.Cli.Robot;

internal sealed class CalibrateRobot : Command
{
    private readonly Argument<string> _file = RobotCommand.FileArgument();
    private readonly Option<bool> _yes = new("--yes")
    {
        Description = "The robot is already in its zero pose; do not ask.",
    };

    public CalibrateRobot()
        : base("calibrate", "Release the torque, take the robot's pose as zero, and write it into the robot's file.")
    {
        Add(_file);
        Add(_yes);
        SetAction((parsed, cancellationToken) => Task.FromResult(Run(parsed, cancellationToken)));
    }

    private static void Ask(string request, CancellationToken cancellationToken)
    {
        Console.WriteLine(request);
        Console.WriteLine("Press Enter when it is so, or Ctrl-C to leave the file as it is.");
        string? line = Task.Run(Console.ReadLine).WaitAsync(cancellationToken).GetAwaiter().GetResult();
        if (line is null)
        {
            const string advice = "pass --yes if the robot is in its zero pose";
            throw WflGymException.Invalid($"Expected Enter, but the input ended. Nothing was written; {advice}.");
        }
    }

    private int Run(ParseResult parsed, CancellationToken cancellationToken)
    {
        string path = parsed.GetRequiredValue(_file);
        var settings = RobotFile.Read(path);
        bool asks = !parsed.GetValue(_yes);
        if (asks && settings.HasRestPose)
        {
            Ask("The torque will go off. Lay the robot down, or support it.", cancellationToken);
        }

        Action awaitPose = asks
            ? () => Ask($"Torque is off. {settings.Rig.CalibrationRequest}", cancellationToken)
            : () => { };
        var zero = Calibration.Measure(settings, settings.OpenLine, new Clock(), awaitPose, cancellationToken);
        string backup = Calibration.Save(path, zero);
        foreach (int joint in settings.AllJoints)
        {
            string change = settings.ZeroCounts.IsEmpty ? "" : Invariant($"  (was {settings.ZeroCounts[joint]})");
            Console.WriteLine(Invariant($"{settings.Name(joint), -27} {zero.Counts[joint], 4}{change}"));
        }

        Console.WriteLine($"Wrote zero_counts to {path}. Its earlier content is in {backup}.");
        return ExitCodes.Success;
    }
}
