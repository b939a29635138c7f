using MathNet.Numerics.Statistics;
using PureHDF;
using WflGym.Datasets;
using WflGym.Environments.AnyRobot;
using WflGym.Environments.DClaw;
using WflGym.Environments.DClaw.Simulation;
using WflGym.Environments.DClaw.Tasks;
using WflGym.Rigs.AnyRobot;
using WflGym.Rigs.DClaw;
using WflGym.Robot.Settings;

namespace WflGym.Identification;

/// <summary>Reads a dataset's episodes as motion. The tasks' own rules turn its actions back into targets.</summary>
internal static class RecordedMotion
{
    private const string Advice = "Give a recording of this robot, or its own file as --robot.";

    /// <param name="dataset">The folder.</param>
    /// <param name="robot">Null for a claw with the usual limits.</param>
    public static Motion Read(string dataset, RobotSettings? robot)
    {
        if (!File.Exists(Layout.MetadataPath(dataset)) || !File.Exists(Layout.EpisodesPath(dataset)))
        {
            throw WflGymException.Of(
                ErrorReason.NotFound,
                $"Expected a recording in '{dataset}', but there is none. Make one with `wflgym robot excite --record`."
            );
        }

        var metadata = Metadata.Read(dataset);
        string id = metadata.Environment ?? "an unknown environment";
        var clawTask = ClawTasks.All.FirstOrDefault(task => task.Description.Id == id);
        return (robot?.Rig, id) switch
        {
            (null or ClawOnServos, _) when clawTask is not null => OfClaw(dataset, metadata, clawTask, robot),
            (OwnRobot own, JointTasks.PlainId or JointTasks.PoseId) => OfOwnRobot(dataset, metadata, own.Description),
            (null, JointTasks.PlainId or JointTasks.PoseId) => throw WflGymException.Invalid(
                $"Expected the file of the robot that made '{dataset}', but none is named. Add --robot ROBOT.toml."
            ),
            _ => throw WflGymException.Invalid(
                $"Expected a recording of the {robot?.Rig.Name ?? "robot"}, but '{dataset}' is of {id}. {Advice}"
            ),
        };
    }

    public static Motion OfClaw(ClawRig rig, IEnumerable<Trial> trials)
    {
        var physics = rig == ClawRig.Valve ? ClawPhysics.Robel : ClawPhysics.Of(rig);
        string[] names = [.. Enumerable.Range(0, Claw.JointsOf(rig)).Select(ClawJoints.Name)];
        return new Motion(physics.Mechanism, names, [.. Claw.ClearPose, 0], [.. trials]);
    }

    private static Motion OfClaw(string dataset, Metadata metadata, ClawTask task, RobotSettings? robot)
    {
        var limits = robot is null ? ClawLimits.Widest : ClawOnServos.LimitsOf(robot);
        var rules = task.Draw(new NumpyRandom(0));
        return OfClaw(task.Rig, ReadTrials(dataset, metadata, task.Description, AnglesIn, GoalOf));

        // The paper's observation ends in the valve's cosine and sine, and ROBEL's has them after the fingers.
        double[] AnglesIn(double[] observation)
        {
            double[] fingers = observation[..Claw.FingerJoints];
            int cosine = task.IsThePapers ? observation.Length - 2 : Claw.FingerJoints;
            return task.Rig == ClawRig.Valve
                ? [.. fingers, Math.Atan2(observation[cosine + 1], observation[cosine])]
                : fingers;
        }

        double GoalOf(NdArray action, double[] angles, int joint) =>
            joint == Claw.Valve
                ? double.NaN
                : Math.Clamp(
                    rules.Aim(action, new JointReading([.. angles], []), limits.MaxStep)[joint],
                    limits.Low[joint],
                    limits.High[joint]
                );
    }

    private static Motion OfOwnRobot(string dataset, Metadata metadata, RobotDescription robot)
    {
        var task = JointTasks.Describe(robot).Single(each => each.Id == metadata.Environment);
        return Motion.Of(
            robot,
            ReadTrials(dataset, metadata, task, observation => observation[..robot.Joints.Length], GoalOf)
        );

        double GoalOf(NdArray action, double[] angles, int joint) =>
            robot.Driven.IndexOf(joint) is >= 0 and var index
                ? JointEnvironment.TargetOf(robot, index, action[index], angles[joint])
                : double.NaN;
    }

    private static List<Trial> ReadTrials(
        string dataset,
        Metadata metadata,
        EnvironmentDescription task,
        Func<double[], double[]> anglesIn,
        Func<NdArray, double[], int, double> goalOf
    )
    {
        metadata.RequireSpaces(dataset, task.ObservationSpace, task.ActionSpace, Advice);
        var reader = new AgentDescription(
            "fit",
            task.ObservationSpace,
            task.ActionSpace,
            new Dictionary<string, object?>()
        );
        var decoder = new EpisodeDecoder(reader, metadata.Steps);
        using var file = EpisodeFile.Open(dataset);
        var numbered = file.ReadEach(metadata.Episodes, group => (group.Name, Trial: Read(group)));
        var inOrder = numbered.OrderBy(each => each.Name.Length).ThenBy(each => each.Name, StringComparer.Ordinal);
        return [.. inOrder.Select(each => each.Trial)];

        Trial Read(IH5Group group)
        {
            var episode = decoder.Decode(group);
            double period = task.ControlPeriod!.Value.TotalSeconds;
            double[] periods = Timing(group, "period_seconds", episode.Steps, _ => period);
            double[] delays = Timing(group, "action_delay_seconds", episode.Steps, known =>
                known.DefaultIfEmpty().Median()
            );
            RequirePeriod(dataset, period, periods.Median());
            double usualDelay = delays.Median();
            double time = 0;
            var samples = new Sample[episode.Steps + 1];
            for (int row = 0; row < samples.Length; row++)
            {
                // No action follows the last observation, so the one before stands in.
                int step = Math.Min(row, episode.Steps - 1);
                double[] angles = anglesIn(episode.Observations.Row(row).Array.ToDoubles());
                var action = episode.Actions.Row(step).Array;
                double[] goals = [.. angles.Select((_, joint) => goalOf(action, angles, joint))];
                samples[row] = new Sample(time, angles, goals) { Lateness = delays[step] - usualDelay };
                time += periods[step];
            }

            return new Trial(samples);
        }
    }

    // A robot reports how long each step but the first took, and a simulator reports nothing.
    private static double[] Timing(IH5Group group, string key, int steps, Func<IEnumerable<double>, double> standIn)
    {
        double[] values = EpisodeDecoder.StepDiagnostic(group, key, steps) ?? new double[steps];
        double usual = standIn(values.Where(value => value > 0));
        return Array.ConvertAll(values, value => value > 0 ? value : usual);
    }

    private static void RequirePeriod(string dataset, double expected, double recorded)
    {
        if (recorded < 0.8 * expected)
        {
            throw WflGymException.Invalid(
                $"Expected steps of {expected} s, but those in '{dataset}' took {recorded:0.###} s. {Advice}"
            );
        }
    }
}
