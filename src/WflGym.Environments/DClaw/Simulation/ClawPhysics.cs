using System.Xml.Linq;
using WflGym.Environments.DClaw.Model;
using WflGym.MuJoCo;

namespace WflGym.Environments.DClaw.Simulation;

/// <summary>A model of the claw, and how it is commanded.</summary>
/// <param name="load">Builds a fresh copy of the MJCF.</param>
internal sealed class ClawPhysics(Func<XElement> load)
{
    // ROBEL's tasks bound their own targets. One may lie beyond the task's range while a joint is pushed out of it.
    private static readonly ClawLimits OfRobelsTasks = ClawLimits.Within(Math.PI / 2);
    private static readonly ClawPhysics WithValveStop = new(RobelModels.WithValveStop) { Limits = OfRobelsTasks };
    private static readonly ClawPhysics WithoutValve = new(RobelModels.WithoutValve) { Limits = OfRobelsTasks };

    private readonly Lazy<CompiledModel> _model = ClawDocument.CompileOnce(load);
    private readonly Lazy<ClawPicture> _picture = new(() => new ClawPicture(load()));
    private Mechanism? _mechanism;

    public static ClawPhysics Robel { get; } = new(ClawDocument.Load) { Limits = ClawLimits.Widest };

    /// <summary>The variant that the paper's authors used. An action asks for the same Δq as under ROBEL's.</summary>
    public static ClawPhysics Laboratory { get; } =
        new(LaboratoryModel.Load)
        {
            ControlPeriod = TimeSpan.FromMilliseconds(500),
            Limits = ClawLimits.Within(LaboratoryModel.TargetRange),
            StepsAtReset = 1,
        };

    /// <summary>The values of the paper's tasks' option <c>physics</c>, the default first.</summary>
    public static IReadOnlyList<(string Name, ClawPhysics Physics)> Choices { get; } =
    [("robel", Robel), ("laboratory", Laboratory)];

    /// <summary>Replaces the task's, if given.</summary>
    public TimeSpan? ControlPeriod { get; init; }

    public required ClawLimits Limits { get; init; }

    /// <summary>The physics steps that a reset takes before the first observation.</summary>
    public int StepsAtReset { get; init; }

    public CompiledModel Model => _model.Value;

    public ClawPicture Picture => _picture.Value;

    /// <summary>Its servos take a target at once, and have no bound on their effort.</summary>
    public Mechanism Mechanism => _mechanism ??= ReadMechanism();

    public static ClawPhysics Named(string name) => Choices.Single(choice => choice.Name == name).Physics;

    /// <summary>The scene in which ROBEL plays its own tasks on a rig.</summary>
    public static ClawPhysics Of(ClawRig rig) => rig == ClawRig.Valve ? WithValveStop : WithoutValve;

    public XElement Load() => load();

    private Mechanism ReadMechanism()
    {
        var hinges = ModelJoint.ReadAll(Model.List(), "the claw");
        var joints = hinges.Select(hinge => new Joint(hinge)
        {
            Limits = hinge.Actuator?.Range,
            Gain = hinge.Actuator?.Gain ?? 0,
            Effort = double.PositiveInfinity,
        });
        var dynamics = hinges.Select(hinge => new JointDynamics(1, hinge.Damping, hinge.Friction, hinge.Armature)
        {
            Speed = JointParameter.Speed.Option.Maximum!.Value,
        });
        return new(() => new MuJoCo.Simulation(Model), [.. joints], [.. dynamics]);
    }
}
