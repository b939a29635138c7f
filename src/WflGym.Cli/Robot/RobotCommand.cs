using System.CommandLine;

namespace WflGym.Cli.Robot;

internal sealed class RobotCommand : Command
{
    public RobotCommand()
        : base("robot", "Bring up a robot on Dynamixel servos, or stop one that is being served.")
    {
        Add(new InitRobot());
        Add(new CheckRobot());
        Add(new CalibrateRobot());
        Add(new ExciteRobot());
        Add(new ShowRobot());
        Add(new StopRobot());
        Add(new ClearRobot());
    }

    public static Argument<string> FileArgument() =>
        new("FILE.toml") { Description = "The robot's file.", DefaultValueFactory = _ => "robot.toml" };
}
