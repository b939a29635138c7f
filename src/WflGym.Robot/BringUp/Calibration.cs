using WflGym.Configuration;
using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Servos;
using WflGym.Files;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;

namespace WflGym.Robot.BringUp;

/// <summary>Takes the pose that the robot is in as zero.</summary>
internal static class Calibration
{
    private const int Samples = 8;

    // About 1°, which is four times the gears' backlash.
    private const int MostWobble = 12;

    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(60);

    /// <summary>Releases the torque, lets a person pose the robot, and returns each servo's count within one turn.</summary>
    public static int[] Measure(
        RobotSettings settings,
        Func<ISerialLine> openLine,
        Clock clock,
        Action awaitPose,
        CancellationToken cancellationToken
    )
    {
        using var link = new ServoLink(settings, openLine, clock);
        var samples = new List<int[]>();
        try
        {
            _ = link.Models;
            link.Bus.Write(ControlTable.TorqueEnable, settings.Ids.Select(id => (id, 0)));
            awaitPose();
            while (samples.Count < Samples)
            {
                clock.Sleep(Interval, cancellationToken);
                samples.Add(link.Bus.Read(ControlTable.PresentPosition, settings.Ids));
            }
        }
        catch (BusException failed)
        {
            throw new WflGymException(
                ErrorReason.Unavailable,
                $"{failed.Message} `wflgym robot check` tells more.",
                failed
            );
        }

        return
        [
            .. Joints.All.Select(joint =>
            {
                int[] counts = [.. samples.Select(sample => sample[joint]).Order()];
                return counts[^1] - counts[0] <= MostWobble
                    ? counts[Samples / 2] & (ServoModel.CountsPerTurn - 1)
                    : throw new WflGymException(
                        ErrorReason.OperatorRequired,
                        Invariant(
                            $"Expected a still robot, but {settings.Name(joint)} moved by {counts[^1] - counts[0]} counts. Nothing was written; hold it still and try again."
                        )
                    );
            }),
        ];
    }

    /// <summary>Writes the counts into the robot's file, and returns where its earlier content was kept.</summary>
    public static string Save(string path, int[] counts)
    {
        string edited = RobotFileText.WithZeroCounts(TypedText.Read(path), counts, path);
        string file = File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path;
        File.Copy(file, file + ".bak", overwrite: true);
        AtomicFile.Write(file, edited);
        return file + ".bak";
    }
}
