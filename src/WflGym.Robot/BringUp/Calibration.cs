using WflGym.Configuration;
using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Servos;
using WflGym.Files;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;

namespace WflGym.Robot.BringUp;

/// <summary>Finds each servo's count at angle 0, from a pose that a person sets.</summary>
internal static class Calibration
{
    private const int Samples = 8;

    // About 1°, which is four times the gears' backlash.
    private const int MostWobble = 12;

    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(60);

    /// <summary>
    /// Releases the torque, puts the servos into the modes in which they will run, lets a person pose the robot, and
    /// measures.
    /// </summary>
    public static ZeroPose Measure(
        RobotSettings settings,
        Func<ISerialLine> openLine,
        Clock clock,
        Action awaitPose,
        CancellationToken cancellationToken
    )
    {
        using var link = new ServoLink(settings with { SafeState = SafeState.Release }, openLine, clock);
        var eeprom = new ServoEeprom(settings, link);
        try
        {
            eeprom.SetModes();
            awaitPose();
            var samples = new List<int[]>();
            while (samples.Count < Samples)
            {
                clock.Sleep(Interval, cancellationToken);
                samples.Add(link.Read(ControlTable.PresentPosition));
            }

            var counts = settings.AllJoints.Select(joint => SteadyCount(settings, joint, samples));
            return new ZeroPose([.. counts], eeprom.ReadFrames());
        }
        catch (BusException failed)
        {
            string message = $"{failed.Message} `wflgym robot check` tells more.";
            throw new WflGymException(ErrorReason.Unavailable, message, failed);
        }
    }

    /// <summary>Writes the pose into the robot's file, and returns where its earlier content was kept.</summary>
    public static string Save(string path, ZeroPose zero)
    {
        string edited = RobotFileText.WithCalibration(TypedText.Read(path), zero, path);
        string file = File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path;
        File.Copy(file, file + ".bak", overwrite: true);
        AtomicFile.Write(file, edited);
        return file + ".bak";
    }

    private static int SteadyCount(RobotSettings settings, int joint, List<int[]> samples)
    {
        int[] counts = [.. samples.Select(sample => sample[joint]).Order()];
        int wobble = counts[^1] - counts[0];
        if (wobble > MostWobble)
        {
            throw new WflGymException(
                ErrorReason.OperatorRequired,
                Invariant($"Expected a still robot, but {settings.Name(joint)} moved by {wobble} counts. ")
                    + "Nothing was written; hold it still and try again."
            );
        }

        return settings.Joints[joint].ZeroCountFrom(counts[Samples / 2], settings.Joints[joint].CalibrationAngle);
    }
}
