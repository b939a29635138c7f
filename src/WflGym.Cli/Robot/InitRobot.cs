using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Dynamixel.Servos;
using WflGym.Files;
using WflGym.Joints;
using WflGym.Options;
using WflGym.Rigs;
using WflGym.Rigs.AnyRobot;

namespace WflGym.Cli.Robot;

internal sealed class InitRobot : Command
{
    private readonly Argument<string> _model = new("MODEL.xml") { Description = "The robot's MJCF model." };

    private readonly Option<string> _out = new("--out")
    {
        HelpName = "FILE.toml",
        Description = "The file to write, which must be new.",
        DefaultValueFactory = _ => "robot.toml",
    };

    private readonly Option<string> _servo = new("--servo")
    {
        HelpName = "MODEL",
        Description = "The model of servo to write for every joint. The file may then mix them.",
        DefaultValueFactory = _ => "XL430-W250",
    };

    public InitRobot()
        : base("init", "Write a cautious robot's file for your own MJCF model, from its joints and position actuators.")
    {
        Add(_model);
        Add(_out);
        Add(_servo);
        SetAction((parsed, _) => Task.FromResult(Run(parsed)));
    }

    private static ServoModel FindServo(string name) =>
        ServoModel.Named(name)
        ?? throw WflGymException.Invalid(
            $"Expected a supported --servo, but got '{Spelling.Shorten(name)}'.",
            $"{Spelling.Suggest(name, [.. ServoModel.Known.Select(model => model.Name)])}"
        );

    private int Run(ParseResult parsed)
    {
        string path = parsed.GetRequiredValue(_out);
        if (path.Length == 0 || Path.Exists(path))
        {
            throw WflGymException.Invalid(
                $"Expected a new file for --out, but '{path}' is not one. Choose another name."
            );
        }

        var servo = FindServo(parsed.GetRequiredValue(_servo));
        var first = new FirstRobotFile(RobotModel.Load(parsed.GetRequiredValue(_model)), servo);
        string text = first.Compose(path);
        var robot = (OwnRobot)RobotFile.Parse(text, path).Rig;
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        AtomicFile.Write(path, text);

        int driven = robot.Description.Driven.Length;
        int sensed = robot.Description.Joints.Length - driven;
        Console.WriteLine(
            Invariant($"Wrote {path}: {driven} driven and {sensed} sensed joint(s), each on an {servo.Name}.")
        );
        foreach (string note in first.Notes.Append(robot.Objection).OfType<string>())
        {
            Console.WriteLine($"note: {note}");
        }

        Console.WriteLine($"Read it through, then try `wflgym train JointPose-v0 --simulate {path}`.");
        return ExitCodes.Success;
    }
}
