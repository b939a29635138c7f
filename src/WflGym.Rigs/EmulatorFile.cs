using System.Text.RegularExpressions;
using WflGym.Dynamixel.Servos;
using WflGym.Rigs.AnyRobot;
using WflGym.Rigs.DClaw;
using WflGym.Robot.Emulation;

namespace WflGym.Rigs;

/// <summary>Writes the robot's file that names an emulator's port, calibrated as its servos are mounted.</summary>
internal static partial class EmulatorFile
{
    /// <summary>Returns the robot that the emulator is to be.</summary>
    /// <param name="path">A new file, or one that an emulator wrote, which is kept with its edits.</param>
    /// <param name="like">
    /// A robot's file to copy. An earlier file that differs is then kept beside it, as a backup.
    /// </param>
    /// <param name="claw">The claw's rig, if one was asked for.</param>
    public static RobotSettings Prepare(string path, string? like, ClawRig? claw)
    {
        string port = EmulatorHost.PortOf(path);
        var kept = File.Exists(path) && new FileInfo(path).Length > 0 ? RobotFile.Read(path) : null;
        RequireOurs(path, port, kept);
        if (kept is not null && like is null)
        {
            RequireSameRig(path, kept, claw);
            return Mounted(kept);
        }

        string text = like is null ? ClawFile.Example(port, claw ?? ClawRig.Valve) : CopyOf(like, port);
        var robot = Mounted(RobotFile.Parse(text, path));
        string calibrated = RobotFileText.WithCalibration(text, new ZeroPose(robot.ZeroCounts, robot.Frames), path);
        Directory.CreateDirectory(Path.GetDirectoryName(port)!);
        if (kept is not null && TypedText.Read(path) != calibrated)
        {
            File.Copy(path, path + ".bak", overwrite: true);
        }

        AtomicFile.Write(path, calibrated);
        return robot;
    }

    /// <summary>The robot with its servos mounted as an emulator's are, whatever its file's calibration says.</summary>
    public static RobotSettings Mounted(RobotSettings robot)
    {
        const int MiddleCount = ServoModel.CountsPerTurn / 2;
        return robot with
        {
            ZeroCounts =
                robot.Rig is ClawOnServos
                    ? ClawOnServos.UsualZeroCounts[..robot.Joints.Length]
                    : [.. robot.Joints.Select(joint => joint.ZeroCountFrom(MiddleCount, joint.Centre))],
            Frames = [.. robot.Joints.Select(_ => default(ServoFrame))],
        };
    }

    private static void RequireOurs(string path, string port, RobotSettings? kept)
    {
        bool isPortOthers = Path.Exists(port) && new FileInfo(port).LinkTarget is null;
        if (isPortOthers || (kept is not null && kept.Port != port))
        {
            throw WflGymException.Invalid(
                $"Expected a new file or one that this emulator wrote,",
                $"but {(isPortOthers ? port : path)} is something else. Choose another name."
            );
        }
    }

    private static void RequireSameRig(string path, RobotSettings kept, ClawRig? asked)
    {
        var held = (kept.Rig as ClawOnServos)?.Kind;
        if (asked is { } wanted && wanted != held)
        {
            string expected = held is { } kind ? $"--rig {ClawKeys.NameOf(kind)}" : "no --rig";
            throw WflGymException.Invalid(
                $"Expected {expected}, as in {path}, but got {ClawKeys.NameOf(wanted)}.",
                $"Change the file's rig, or choose another name."
            );
        }
    }

    private static string CopyOf(string like, string port)
    {
        string text = TypedText.Read(like);
        var robot = RobotFile.Parse(text, like);
        text = WithText(text, RobotKeys.Port.Name, port);
        if (robot.Rig is OwnRobot own)
        {
            // The copy may lie in another folder.
            text = WithText(text, OwnKeys.Model.Name, own.Description.Model.Path);
        }

        // The copy must never lead to the real robot.
        if (RobotFile.Parse(text, like).Port != port)
        {
            throw WflGymException.Invalid(
                $"{like}: Expected `port = \"…\"` to copy, but it is written another way. Write it so."
            );
        }

        return text;
    }

    private static string WithText(string text, string key, string value) =>
        TextValue()
            .Replace(text, found =>
                found.Groups["key"].Value.Equals(key, StringComparison.OrdinalIgnoreCase)
                    ? $"{key} = {TomlText.Quote(value)}"
                    : found.Value
            );

    [GeneratedRegex("""(?<=^[^\#\n]*)\b(?<key>\w+)\s*=\s*("[^"\n]*"|'[^'\n]*')""", RegexOptions.Multiline)]
    private static partial Regex TextValue();
}
