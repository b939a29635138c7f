using WflGym.Rigs.AnyRobot;
using WflGym.Rigs.DClaw;
using WflGym.Robot.Settings;

namespace WflGym.Identification;

/// <summary>Reads datasets and CSV logs of one robot.</summary>
/// <param name="robot">Null for a claw with the usual limits.</param>
/// <param name="onNotice">Hears of columns that are left out.</param>
internal sealed class MotionFiles(RobotSettings? robot, Action<string> onNotice)
{
    private readonly HashSet<string> _unused = [];

    public Motion Read(IReadOnlyList<string> paths)
    {
        var parts = paths.Select(path => File.Exists(path) ? ReadLog(path) : RecordedMotion.Read(path, robot)).ToList();
        parts.ForEach(part => RequireSameRobot(parts[0], part));
        return parts[0] with { Trials = [.. parts.SelectMany(part => part.Trials)] };
    }

    public static void RequireSameRobot(Motion one, Motion other)
    {
        if (!one.Names.SequenceEqual(other.Names))
        {
            throw WflGymException.Invalid(
                $"Expected recordings of one robot, but got {one.Names.Length} joints and {other.Names.Length}.",
                $"Fit each by itself."
            );
        }
    }

    private Motion ReadLog(string path)
    {
        var joints = robot?.Rig switch
        {
            OwnRobot own => Motion.Of(own.Description, []),
            ClawOnServos claw => RecordedMotion.OfClaw(claw.Kind, []),
            _ => throw WflGymException.Invalid(
                $"Expected the file of the robot that made '{path}', but none is named. Add --robot ROBOT.toml."
            ),
        };
        var log = new CsvLog(path, joints);
        var trial = log.Read();
        if (log.Unused.Where(_unused.Add).ToList() is [_, ..] unused)
        {
            onNotice($"{path}: The fit has no use for {string.Join(", ", unused)}.");
        }

        return joints with
        {
            Trials = [trial],
        };
    }
}
