using WflGym.Robot.Settings;

namespace WflGym.Robot.Tests;

internal static class SettingsEdits
{
    extension(RobotSettings settings)
    {
        public ClawOnServos Claw => (ClawOnServos)settings.Rig;

        public RobotSettings WithJoints(Func<JointSettings, int, JointSettings> change) =>
            settings with
            {
                Joints = [.. settings.Joints.Select(change)],
            };

        public RobotSettings WithGain(int gain) =>
            settings.WithJoints((joint, _) => joint.Limits is null ? joint : joint with { PositionGain = gain });

        public RobotSettings WithoutUntangling() => settings with { Rig = settings.Claw with { UntangleAttempts = 0 } };
    }
}
