using WflGym.Dynamixel.Servos;
using WflGym.Environments.AnyRobot;

namespace WflGym.Rigs.AnyRobot;

/// <summary>A user's own robot, as its file and its model describe it.</summary>
internal sealed class OwnRobot(RobotDescription description) : IRig
{
    private readonly Lazy<CollisionCheck> _collisions = new(() => new CollisionCheck(description));

    public RobotDescription Description => description;

    public CollisionCheck Collisions => _collisions.Value;

    public string Name => Path.GetFileNameWithoutExtension(description.Model.Path);

    public string CalibrationRequest
    {
        get
        {
            var elsewhere = description.Joints.Where(joint => CalibrationAngleOf(joint) != 0);
            string exceptions = string.Concat(
                elsewhere.Select(joint => Invariant($", but '{joint.Name}' to {CalibrationAngleOf(joint):0.###} rad"))
            );
            return $"Move every joint to the model's angle 0{exceptions}, and hold it there.";
        }
    }

    /// <summary>Why no reset can work, and what to change; null if one can.</summary>
    public string? Objection =>
        Collisions.OnResetPath() is { } collision
            ? $"Expected a reset's path without a collision, but in the model {collision}. "
                + "Change the waypoints under [reset] to go round it."
            : null;

    /// <summary>0, unless the joint cannot be turned there.</summary>
    public static double CalibrationAngleOf(Joint joint) => joint.InModel.Range?.Clamp(0) ?? 0;

    public IResetRoutine CreateReset(RobotSettings settings, JointMover mover) =>
        new WaypointReset(this, settings, mover);

    public string? ForeseeWeakness(RobotSettings settings, int joint, ServoModel model, int effortLimit)
    {
        double allowed = model.TorqueAt(effortLimit * model.MilliampsPerCapCount);
        double wanted = description.Joints[joint].Effort;
        return allowed < 0.99 * wanted
            ? Invariant($"{settings.Name(joint)} gives only {allowed:0.00} of its effort of {wanted:0.00} N·m. ")
                + $"Raise its {model.Series.EffortLimit.Name} with Dynamixel Wizard."
            : null;
    }

    public IEnumerable<EnvironmentFactory> Tasks(RobotController robot)
    {
        string? collision = Objection;
        return JointTasks.Describe(description).Select(FactoryOf);

        EnvironmentFactory FactoryOf(EnvironmentDescription task) =>
            RobotEnvironment.Factory(
                robot,
                task,
                collision ?? RobotEnvironment.ObjectionOfBus(task, robot.Settings),
                MakeTask
            );

        IEnvironment MakeTask(EnvironmentDescription task, IRobot joints) =>
            new JointEnvironment(task, description, joints, Collisions);
    }

    /// <summary>The same tasks in MuJoCo. A file that the servos would refuse is refused here too.</summary>
    public IEnumerable<EnvironmentFactory> Simulators() =>
        Objection is { } objection
            ? throw new WflGymException(ErrorReason.InvalidArgument, objection)
            : JointTasks.Simulators(description, Collisions, TimeProvider.System);

    public DrivenJoints CreateMechanics(IReadOnlyList<ServoModel> servos)
    {
        return DrivenJoints.Of(description, [.. description.Joints.Zip(servos, WithGears)]);

        static JointDynamics WithGears(Joint joint, ServoModel servo) =>
            JointDynamics.Of(joint).With(new() { GearFriction = servo.GearFriction }) with
            {
                LoadFriction = servo.LoadFriction,
            };
    }
}
