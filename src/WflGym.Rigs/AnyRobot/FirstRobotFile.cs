using System.Globalization;
using WflGym.Dynamixel.Servos;

namespace WflGym.Rigs.AnyRobot;

/// <summary>Writes a first, cautious file for a model, for `wflgym robot init`.</summary>
internal sealed class FirstRobotFile(RobotModel model, ServoModel servo)
{
    // Inside the model's range, in rad, so that no goal presses a joint against its stop.
    private const double StopMargin = 0.02;
    private const double ShareOfStall = 0.5;
    private const int CelsiusBelowRating = 5;
    private const int UsualCelsius = 65;

    private static readonly AngleRange WithoutRange = new(-1.5, 1.5);

    private readonly ModelJoint[] _driven = [.. model.Hinges.Where(hinge => hinge.Actuator is not null)];

    /// <summary>What was chosen where the model had no usable value.</summary>
    public List<string> Notes { get; } = [];

    /// <param name="path">Where the file will lie.</param>
    public string Compose(string path)
    {
        RequireServos();
        NoteFreeBase();
        string modelPath = Path.GetRelativePath(Path.GetDirectoryName(Path.GetFullPath(path))!, model.Path);
        using var simulation = model.Simulate();
        double period = Math.Max(1, Math.Round(0.05 / simulation.TimeStep)) * simulation.TimeStep;
        double[] start = PoseOf(simulation);
        int celsius = Math.Min(UsualCelsius, servo.Series.RatedCelsius - CelsiusBelowRating);
        string names = string.Join(", ", _driven.Select(hinge => hinge.Name.ReplaceLineEndings(" ")));
        string tables = string.Concat(model.Hinges.Select((hinge, index) => TableOf(hinge, id: index + 1)));
        return string.Create(
            CultureInfo.InvariantCulture,
            $"""
            # One file for this robot's simulator, emulator and servos. Angles are in rad.
            version = {RobotKeys.NewestVersion}
            model = {TomlText.Quote(modelPath.Replace('\\', '/'))}
            # The seconds of one step.
            control_period = {period:0.0#####}
            # At a stop or a fault, "hold" keeps the pose, and "release" turns the torque off, which drops an arm.
            safe_state = "hold"

            [bus]
            # A name under /dev/serial/by-id/ survives replugging, whereas ttyUSB0 may come back as ttyUSB1.
            port = "/dev/ttyUSB0"
            baud = 1000000
            # The wait for a reply. With its retries a read takes at most four times this.
            reply_timeout_ms = 20
            # The servos stop by themselves when the server has been silent for this long.
            watchdog_ms = 500

            [servos]
            # `wflgym robot calibrate` writes these three, and no torque goes on until then. They follow the order of
            # the joints below, so calibrate again if you change that, or a direction.
            # zero_counts = []
            # homing_offsets = []
            # reverse_modes = []
            # Every servo's Position D Gain. Raise it if a joint rings about its goal.
            derivative_gain = 0

            [limits]
            # In rad/s. The servos themselves enforce this and each effort.
            speed = 2.0
            # How far a goal may lie from the measured angle.
            max_step = 0.3
            # At the first temperature the episode ends; resets then fail until every servo is down to the second.
            max_celsius = {celsius}
            resume_celsius = {celsius - 10}

            [reset]
            # A pose has an angle for each of: {names}.
            # A reset moves in straight lines from the nearest waypoint through the later ones.
            # Episodes start at the last.
            waypoints = [{Show(start)}]
            # Where the robot can lie with its torque off. It goes there, back through the waypoints, before any planned
            # release. This is where the model comes to rest: check it on the robot.
            rest_pose = {Show(Collapse(simulation))}
            # In rad/s.
            speed = {ResetSpeed():0.0##}
            # How near each pose every joint must come.
            tolerance = 0.15
            # A powered robot goes to its rest pose if no step or reset comes for this long.
            rest_after_seconds = 5.0

            # For each joint: its servo's id and model, and a direction of -1 if the servo counts against the model's
            # axis. Then the limits of its goals, its gain in N m/rad and its greatest torque in N m. A joint that is
            # only sensed has sensed = true in place of those; remove its table if no servo reads it.
            {tables}
            """
        );
    }

    private static string Show(IEnumerable<double> numbers) =>
        TomlText.Value(numbers.Select(number => Math.Round(number, 3) + 0.0).ToArray());

    private static AngleRange LimitsOf(ModelJoint hinge)
    {
        var reach = hinge.Reach ?? WithoutRange;
        double half = Math.Min(
            Math.Max(reach.Width / 4, (reach.Width / 2) - StopMargin),
            (JointTable.WidestLimits / 2) - StopMargin
        );
        return new(Math.Round(reach.Middle - half, 3), Math.Round(reach.Middle + half, 3));
    }

    private static double RoundedDown(double value) => Math.Floor(value * 1000) / 1000;

    private void RequireServos()
    {
        if (_driven.Length == 0)
        {
            throw WflGymException.Invalid(
                $"Expected a position actuator on a named hinge, but '{model.Path}' has none.",
                $"Add <position joint=\"…\" kp=\"…\"/> under <actuator> for each servo."
            );
        }
    }

    private void NoteFreeBase()
    {
        const int FreeJointType = 0;
        var bodies = model.Listing["BODY"];
        var bases = _driven.Select(hinge => bodies[hinge.Body].Whole("body_rootid"));
        var free = model
            .Listing["JOINT"]
            .Where(joint => joint.Whole("jnt_type") == FreeJointType)
            .Select(joint => joint.Whole("jnt_bodyid"));
        foreach (int body in bases.Intersect(free))
        {
            Notes.Add($"'{bodies[body].Name}' is on a free joint, so the robot falls unless the model supports it.");
        }
    }

    /// <summary>
    /// 1 rad/s, unless the model's damping would take over half of some joint's effort at that speed.
    /// </summary>
    private double ResetSpeed()
    {
        const double Slowest = 0.1;
        var hinge = _driven.MinBy(TopSpeedOf)!;
        double top = TopSpeedOf(hinge);
        if (top >= 2)
        {
            return 1;
        }

        Notes.Add(
            Invariant($"'{hinge.Name}' has a damping of {hinge.Damping:G3} in the model, so its effort moves it at ")
                + Invariant(
                    $"only {top:G2} rad/s. Resets are slower to match; lower the damping if the robot is faster."
                )
        );
        return Math.Max(Slowest, RoundedDown(top / 2));

        double TopSpeedOf(ModelJoint joint) => EffortOf(joint.Actuator!) / joint.Damping;
    }

    private double EffortOf(ModelActuator actuator) =>
        RoundedDown(Math.Clamp(actuator.Effort, servo.StallTorque / 50, ShareOfStall * servo.StallTorque));

    private double[] PoseOf(MuJoCo.Simulation simulation) =>
        Array.ConvertAll(_driven, hinge => LimitsOf(hinge).Clamp(simulation.Positions[hinge.Position]));

    /// <summary>Lets the model sink with no torque, and returns where it lies.</summary>
    private double[] Collapse(MuJoCo.Simulation simulation)
    {
        const double Seconds = 20;
        const double Damping = 0.05;
        const double Nudge = 0.02;
        foreach (var hinge in _driven)
        {
            simulation.SetPositionGain(hinge.Actuator!.Index, 0);
            simulation.SetDamping(hinge.Dof, Damping);

            // An arm that stands straight up would balance for ever, the more so on its gears' friction.
            simulation.SetFriction(hinge.Dof, 0);
            simulation.Positions[hinge.Position] = LimitsOf(hinge).Clamp(simulation.Positions[hinge.Position] + Nudge);
        }

        simulation.Step((int)(Seconds / simulation.TimeStep));
        return PoseOf(simulation);
    }

    private string TableOf(ModelJoint hinge, int id)
    {
        var values = new OrderedDictionary<string, object?>
        {
            [OwnKeys.Name.Name] = hinge.Name,
            [OwnKeys.Id.Name] = (long)id,
            [OwnKeys.Servo.Name] = servo.Name,
            [OwnKeys.Direction.Name] = 1L,
            [OwnKeys.Sensed.Name] = hinge.Actuator is null,
        };
        if (hinge.Actuator is { } actuator)
        {
            var limits = LimitsOf(hinge);
            values[OwnKeys.Limits.Name] = new[] { limits.Low, limits.High };
            values[OwnKeys.Gain.Name] = GainOf(hinge, actuator);
            values[OwnKeys.Effort.Name] = EffortOf(actuator);
        }

        if (hinge is { Actuator: not null, Reach: null })
        {
            Notes.Add($"'{hinge.Name}' has no range in the model, so its limits are a guess: {WithoutRange}.");
        }

        return $"\n[[{OwnKeys.JointTable}]]\n{TomlText.Lines(values)}";
    }

    private double GainOf(ModelJoint hinge, ModelActuator actuator)
    {
        double softest = servo.StiffnessAt(2 * JointTable.LeastPositionGain);
        double gain = RoundedDown(Math.Clamp(actuator.Gain, softest, servo.StiffnessAt(RobotKeys.MostPositionGain)));
        if (Math.Abs(gain - actuator.Gain) > 0.001)
        {
            Notes.Add(
                Invariant($"'{hinge.Name}' has kp = {actuator.Gain:G4} in the model, ")
                    + Invariant($"and the nearest for an {servo.Name} is {gain}.")
            );
        }

        return gain;
    }
}
