using System.Collections.Immutable;
using WflGym.Dynamixel.Servos;
using WflGym.Options;
using static WflGym.Rigs.DClaw.ClawKeys;
using static WflGym.Robot.Settings.RobotKeys;
using static WflGym.Robot.Settings.RobotTables;

namespace WflGym.Rigs.DClaw;

/// <summary>Reads a D'Claw's file, whose lists and levels stand for its joints.</summary>
internal static class ClawFile
{
    private const string ListInOrder = "List the fingers in turn, each from its top joint down, and then any valve.";

    // The factory's value. The valve is driven only to reset, where it must overcome its own friction.
    private const int ValveGain = 800;

    // Wider than a limp finger sags past the task's range, yet narrow enough to expose the quarter turn by which
    // calibrations commonly differ.
    private const double PoseMargin = 0.6;

    private static readonly Dictionary<string, string[]> OwnKeys = new()
    {
        [""] = [Rig.Name],
        ["servos"] = Names(Ids, Directions, Model, PositionGain),
        ["limits"] = Names([.. Ranges, MaxStep, FingerCurrent, ValveCurrent]),
        ["reset"] = Names(ClearPose, UntangleAttempts),
    };

    /// <summary>The commented example, for another port and rig.</summary>
    public static string Example(string port, ClawRig rig = ClawRig.Valve) =>
        EmbeddedText
            .Read(typeof(ClawFile), "robot.toml")
            .Replace("port = \"/dev/ttyUSB0\"", $"port = {TomlText.Quote(port)}", StringComparison.Ordinal)
            .Replace("rig = \"valve\"", $"rig = {TomlText.Quote(NameOf(rig))}", StringComparison.Ordinal);

    public static RobotSettings Read(SettingsTable file, string path)
    {
        var kind = RigNamed(file.Get<string>(Rig));
        var tables = new RobotTables(file, path, OwnKeys)
        {
            JointCount = Claw.JointsOf(kind),
            FullLength = Claw.Joints,
        };
        var limits = ReadLimits(tables.Limits);
        var joints = ReadJoints(tables, limits);
        var rig = new ClawOnServos(
            kind,
            ReadClearPose(tables.Reset, tables.Limits, limits),
            Int(tables.Reset, UntangleAttempts)
        );
        return tables.SettingsOf(rig, joints, limits.MaxStep);
    }

    private static ImmutableArray<JointSettings> ReadJoints(RobotTables tables, ClawLimits limits)
    {
        var ids = ReadIds(tables);
        var directions = ReadDirections(tables);
        var models = ReadModels(tables.Servos);
        int fingerGain = Int(tables.Servos, PositionGain);
        double fingerCurrent = tables.Limits.Get<double>(FingerCurrent);
        double valveCurrent = tables.Limits.Get<double>(ValveCurrent);
        return [.. Enumerable.Range(0, tables.JointCount).Select(JointAt)];

        JointSettings JointAt(int joint)
        {
            var wired = new JointSettings(ClawJoints.Name(joint), ids[joint], models) { Direction = directions[joint] };
            if (joint == Claw.Valve)
            {
                return wired with { PositionGain = ValveGain, Milliamps = valveCurrent };
            }

            return wired with
            {
                Limits = new(limits.Low[joint], limits.High[joint]),
                Plausible = new AngleRange(-Claw.TaskRange[joint], Claw.TaskRange[joint]).WidenedBy(PoseMargin),
                PositionGain = fingerGain,
                Milliamps = fingerCurrent,
            };
        }
    }

    // Its gains and currents are those of servos that control their current.
    private static ImmutableArray<ServoModel> ReadModels(SettingsTable servos)
    {
        ImmutableArray<ServoModel> fitting = [.. ServoModel.Known.Where(model => model.Series.CapsCurrent)];
        string name = servos.Get<string>(Model);
        if (name.Equals(AnyModel, StringComparison.OrdinalIgnoreCase))
        {
            return fitting;
        }

        if (ServoModel.Named(name) is not { Series.CapsCurrent: true } named)
        {
            string advice = Spelling.Suggest(name, [AnyModel, .. fitting.Select(known => known.Name)]);
            throw Wrong(servos, Model, $"an XM430 or XH430", advice);
        }

        return [named];
    }

    private static ImmutableArray<byte> ReadIds(RobotTables tables)
    {
        var ids = tables.OfEachJoint(tables.Servos, Ids);
        if (ids.Length != tables.JointCount || ids.Distinct().Count() != ids.Length)
        {
            throw Wrong(tables.Servos, Ids, $"{tables.JointCount} different ids", ListInOrder);
        }

        return [.. ids.Select(id => (byte)id)];
    }

    private static ImmutableArray<int> ReadDirections(RobotTables tables)
    {
        var directions = tables.OfEachJoint(tables.Servos, Directions);
        if (directions.Length != tables.JointCount || directions.Contains(0))
        {
            throw Wrong(tables.Servos, Directions, $"{tables.JointCount} signs, each 1 or -1,", ListInOrder);
        }

        return directions;
    }

    private static ClawLimits ReadLimits(SettingsTable limits)
    {
        var top = ReadRange(limits, 0);
        var middle = ReadRange(limits, 1);
        var end = ReadRange(limits, 2);
        return new ClawLimits(
            Claw.EachFinger(top.Low, middle.Low, end.Low),
            Claw.EachFinger(top.High, middle.High, end.High),
            Math.Min(limits.Get<double>(MaxStep), ClawLimits.Widest.MaxStep)
        );
    }

    private static (double Low, double High) ReadRange(SettingsTable limits, int level)
    {
        double widest = Claw.TaskRange[level];
        double[] range = limits.Get<double[]>(Ranges[level]);
        if (range is not [<= 0 and var low, >= 0 and var high] || Math.Max(-low, high) > widest + Rounding)
        {
            FormattableString expected = $"[low, high] around 0 and within ±{widest:0.####} rad";
            throw Wrong(limits, Ranges[level], expected, "The task's range can only be narrowed.");
        }

        return (Math.Max(low, -widest), Math.Min(high, widest));
    }

    private static ImmutableArray<double> ReadClearPose(SettingsTable reset, SettingsTable limits, ClawLimits allowed)
    {
        double[] pose = reset.Get<double[]>(ClearPose);
        if (pose.Length != Claw.JointsPerFinger)
        {
            throw Wrong(reset, ClearPose, $"three angles", "Give the top, middle and end joints' in rad.");
        }

        return Claw.EachFinger(WithinLimits(0), WithinLimits(1), WithinLimits(2));

        double WithinLimits(int level)
        {
            double nearest = Math.Clamp(pose[level], allowed.Low[level], allowed.High[level]);
            if (Math.Abs(nearest - pose[level]) > Rounding)
            {
                var setting = reset.Find(ClearPose.Name) ?? limits.Find(Ranges[level].Name)!;
                throw setting.Error($"{DescribePoseBeyondLimits(level, pose[level], nearest)}");
            }

            return nearest;
        }
    }

    private static string DescribePoseBeyondLimits(int level, double angle, double limit) =>
        Invariant(
            $"Expected the {ClawJoints.Levels[level]} joints' limits to hold their clear pose, {angle:0.####} rad, "
        )
        + Invariant($"but they end at {limit:0.####}. ")
        + "Widen them, or set a clear_pose under [reset] that lies within them and frees the valve.";
}
