using System.Xml.Linq;
using WflGym.Environments.DClaw.Model;
using WflGym.MuJoCo;

namespace WflGym.Environments.DClaw.Simulation;

/// <summary>One value of the option <c>physics</c>: a model of the claw, and how it is commanded.</summary>
internal sealed class ClawPhysics
{
    private readonly Func<CompiledModel> _model;
    private readonly Lazy<ClawPicture> _picture;

    private ClawPhysics(string name, Func<XElement> load, Func<CompiledModel> model)
    {
        Name = name;
        Load = load;
        _model = model;
        _picture = new(() => new ClawPicture(load()));
    }

    public static ClawPhysics Robel { get; } =
        new("robel", ClawDocument.Load, () => ClawDocument.Nominal)
        {
            ControlPeriod = Claw.ControlPeriod,
            Limits = ClawLimits.Widest,
        };

    /// <summary>The variant that the paper's authors used. An action asks for the same Δq as under ROBEL's.</summary>
    public static ClawPhysics Laboratory { get; } =
        new("laboratory", LaboratoryModel.Load, () => LaboratoryModel.Compiled)
        {
            ControlPeriod = TimeSpan.FromMilliseconds(500),
            Limits = ClawLimits.Widest with
            {
                Low = [.. Enumerable.Repeat(-LaboratoryModel.TargetRange, Claw.FingerJoints)],
                High = [.. Enumerable.Repeat(LaboratoryModel.TargetRange, Claw.FingerJoints)],
            },
            StepsAtReset = 1,
        };

    public static IReadOnlyList<ClawPhysics> All { get; } = [Robel, Laboratory];

    public string Name { get; }

    /// <summary>Builds a fresh copy of the MJCF.</summary>
    public Func<XElement> Load { get; }

    public required TimeSpan ControlPeriod { get; init; }

    public required ClawLimits Limits { get; init; }

    /// <summary>The physics steps that a reset takes before the first observation.</summary>
    public int StepsAtReset { get; init; }

    public CompiledModel Model => _model();

    public ClawPicture Picture => _picture.Value;

    public static ClawPhysics Named(string name) => All.Single(physics => physics.Name == name);
}
