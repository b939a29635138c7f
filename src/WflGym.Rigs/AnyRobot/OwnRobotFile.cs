using System.Collections.Immutable;
using static WflGym.Robot.Settings.RobotTables;

namespace WflGym.Rigs.AnyRobot;

/// <summary>Reads the file of a user's own robot, and checks it against the model that it names.</summary>
internal static class OwnRobotFile
{
    private static readonly Dictionary<string, string[]> Keys = new()
    {
        [""] = [.. Names(OwnKeys.Model, OwnKeys.Period, OwnKeys.SafeState), OwnKeys.JointTable],
        ["limits"] = Names(OwnKeys.MaxStep),
        ["reset"] = Names(OwnKeys.Waypoints, OwnKeys.RestPose),
    };

    public static RobotSettings Read(SettingsTable file, string path)
    {
        var listed = file.Tables(OwnKeys.JointTable);
        var tables = new RobotTables(file, path, Keys) { JointCount = listed.Count };
        var model = RobotModel.Load(ModelPath(file, path));
        JointTable[] joints = [.. listed.Select(table => new JointTable(table, model))];
        RequireEachOnce(joints, model, path);

        JointTable[] driven = [.. joints.Where(joint => joint.Simulated.Limits is not null)];
        var robot = new RobotDescription(model, [.. joints.Select(joint => joint.Simulated)])
        {
            Period = ReadPeriod(file, model),
            Speed = tables.Limits.Get<double>(RobotKeys.Speed),
            MaxStep = tables.Limits.Get<double>(OwnKeys.MaxStep),
            Waypoints = ReadWaypoints(tables.Reset, driven),
            RestPose = tables.Reset.Find(OwnKeys.RestPose.Name) is { } rest ? ReadPose(rest, driven) : null,
        };
        var settings = tables.SettingsOf(
            new OwnRobot(robot),
            [.. joints.Select(joint => joint.OnServo)],
            robot.MaxStep
        ) with
        {
            SafeState = Enum.Parse<SafeState>(file.Get<string>(OwnKeys.SafeState), ignoreCase: true),
            HasRestPose = robot.RestPose is not null,
        };
        RequireFit(settings, path);
        return settings;
    }

    private static string ModelPath(SettingsTable file, string path)
    {
        string model = file.Require<string>(OwnKeys.Model);
        if (model.Length == 0 || model.Any(char.IsControl))
        {
            throw Wrong(file, OwnKeys.Model, $"an MJCF file", "Name one, such as \"arm.xml\".");
        }

        return Path.GetFullPath(model, Path.GetDirectoryName(Path.GetFullPath(path))!);
    }

    private static void RequireEachOnce(JointTable[] joints, RobotModel model, string path)
    {
        foreach (var (index, joint) in joints.Index())
        {
            joint.RequireDistinctFrom(joints[..index]);
        }

        var unlisted = model.Hinges.Where(hinge =>
            hinge.Actuator is not null && !joints.Any(joint => joint.Simulated.Name == hinge.Name)
        );
        if (unlisted.FirstOrDefault() is { } missing)
        {
            throw WflGymException.Invalid(
                $"{path}: Expected a [[joint]] for each actuator of the model, but '{missing.Name}' has none.",
                $"Add one, or remove the actuator."
            );
        }

        if (joints.All(joint => joint.Simulated.Limits is null))
        {
            throw WflGymException.Invalid(
                $"{path}: Expected a [[joint]] that is driven, but there is none. Run `wflgym robot init`."
            );
        }
    }

    private static TimeSpan ReadPeriod(SettingsTable file, RobotModel model)
    {
        using var simulation = model.Simulate();
        double period = file.Get<double>(OwnKeys.Period);
        double steps = period / simulation.TimeStep;
        if (Math.Abs(steps - Math.Round(steps)) > 0.01)
        {
            throw WflGymException.Invalid(
                $"{file.Origin}: Expected a control_period of whole time steps of the model,",
                $"which are {simulation.TimeStep} s,",
                $"but got {period}. Try {Math.Ceiling(steps) * simulation.TimeStep:0.#####}."
            );
        }

        return TimeSpan.FromTicks((long)Math.Round(period * TimeSpan.TicksPerSecond));
    }

    private static ImmutableArray<ImmutableArray<double>> ReadWaypoints(SettingsTable reset, JointTable[] driven)
    {
        if (reset.Find(OwnKeys.Waypoints.Name) is not { Items: [var first, ..] } waypoints)
        {
            throw WflGymException.Invalid(
                $"{reset.Origin}: Expected waypoints under [reset], but there are none. Add at least the start."
            );
        }

        // A single pose may stand without its outer brackets.
        var poses = first.Value is IReadOnlyList<Setting> ? waypoints.Items : [waypoints];
        return [.. poses.Select(pose => ReadPose(pose, driven))];
    }

    private static ImmutableArray<double> ReadPose(Setting pose, JointTable[] driven)
    {
        double[] angles = pose.As<double[]>(OwnKeys.RestPose with { Name = pose.Key });
        if (angles.Length != driven.Length)
        {
            string names = string.Join(", ", driven.Select(joint => joint.Simulated.Name));
            throw pose.Error(
                $"Expected {driven.Length} angles in each pose of '{pose.Key}', but got {angles.Length}. Give {names}."
            );
        }

        return [.. angles.Zip(driven, (angle, joint) => WithinLimits(angle, joint.Simulated))];

        double WithinLimits(double angle, Joint joint)
        {
            var limits = joint.Limits!.Value;
            if (!limits.WidenedBy(RobotKeys.Rounding).Contains(angle))
            {
                throw pose.Error(
                    $"Expected {limits} for '{joint.Name}' in '{pose.Key}', but got {angle}. Move the pose or limits."
                );
            }

            return limits.Clamp(angle);
        }
    }

    private static void RequireFit(RobotSettings settings, string path)
    {
        if (settings is { SafeState: SafeState.Hold, HasRestPose: false })
        {
            throw WflGymException.Invalid(
                $"{path}: Expected a rest_pose under [reset], since a robot that holds has no other way to cool.",
                $"Add one, or set safe_state = \"release\"."
            );
        }

        foreach (var model in settings.Joints.Select(joint => joint.Models[0]))
        {
            if (settings.MaxCelsius > model.Series.RatedCelsius)
            {
                throw WflGymException.Invalid(
                    $"{path}: Expected a max_celsius of at most {model.Series.RatedCelsius},",
                    $"the rating of an {model.Name}, but it is {settings.MaxCelsius}. Lower it under [limits]."
                );
            }

            if (settings.Baud > model.Series.FastestBaud)
            {
                throw WflGymException.Invalid(
                    $"{path}: Expected a baud of at most {model.Series.FastestBaud} for an {model.Name},",
                    $"but it is {settings.Baud}. Lower it."
                );
            }
        }
    }
}
