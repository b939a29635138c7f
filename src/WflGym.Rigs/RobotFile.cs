using WflGym.Rigs.AnyRobot;
using WflGym.Rigs.DClaw;

namespace WflGym.Rigs;

/// <summary>
/// Reads a robot's file. One that names a model or lists joints is a user's own, and any other a D'Claw's.
/// </summary>
internal static class RobotFile
{
    public static RobotSettings Read(string path) => Parse(TypedText.Read(path), path);

    public static RobotSettings Parse(string text, string path)
    {
        var file = SettingsFile.Parse(text, path);
        if (RobotTables.Int(file, RobotKeys.Version) > RobotKeys.NewestVersion)
        {
            throw RobotTables.Wrong(
                file,
                RobotKeys.Version,
                $"version {RobotKeys.NewestVersion}",
                "Upgrade wflgym to read this file."
            );
        }

        bool isUsersOwn = (file.Find(OwnKeys.Model.Name) ?? file.Find(OwnKeys.JointTable)) is not null;
        return isUsersOwn ? OwnRobotFile.Read(file, path) : ClawFile.Read(file, path);
    }
}
