using System.Collections.Immutable;
using WflGym.MuJoCo;

namespace WflGym.Joints;

/// <summary>A position actuator.</summary>
/// <param name="Index">Among the model's actuators.</param>
/// <param name="Control">Among its controls.</param>
/// <param name="Gain">In N·m/rad.</param>
/// <param name="Damping">Its own, beside the joint's, in N·m·s/rad.</param>
/// <param name="Range">Of its target, if it has one.</param>
/// <param name="Effort">Its greatest torque in N·m, or infinity.</param>
internal sealed record ModelActuator(
    int Index,
    int Control,
    double Gain,
    double Damping,
    AngleRange? Range,
    double Effort
);

/// <summary>A hinge as the compiled model has it, in rad whatever the file's units.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Position">Its place among the positions.</param>
/// <param name="Dof">Its place among the velocities.</param>
/// <param name="Body">The body that it turns.</param>
internal sealed record ModelJoint(string Name, int Position, int Dof, int Body)
{
    private const int HingeType = 3;
    private const int AffineBias = 1;

    private static readonly string[] JointTypes = ["free", "ball", "slide"];

    public AngleRange? Range { get; init; }

    public double Damping { get; init; }

    public double Friction { get; init; }

    public double Armature { get; init; }

    public ModelActuator? Actuator { get; init; }

    /// <summary>The targets that both the joint and its actuator allow; null if neither has a range.</summary>
    public AngleRange? Reach =>
        (Range, Actuator?.Range) switch
        {
            ({ } own, { } commanded) => new(Math.Max(own.Low, commanded.Low), Math.Min(own.High, commanded.High)),
            var (own, commanded) => own ?? commanded,
        };

    /// <summary>The named hinges. It refuses, by name, every actuator that a servo cannot stand for.</summary>
    public static ImmutableArray<ModelJoint> ReadAll(Listing listing, string path)
    {
        var actuators = listing["ACTUATOR"];
        var objections = actuators.Select(actuator => ObjectionTo(actuator, listing)).OfType<string>().ToList();
        if (objections.Count > 0)
        {
            throw WflGymException.Invalid(
                $"{path}: Expected only position actuators, each on a named hinge of its own,",
                $"but {string.Join("; ", objections)}. Change or remove that in a copy of the model."
            );
        }

        var hinges = listing["JOINT"].Where(joint => joint.Whole("jnt_type") == HingeType && joint.Name.Length > 0);
        return [.. hinges.Select(hinge => Read(hinge, listing))];
    }

    private static ModelJoint Read(ListedObject hinge, Listing listing)
    {
        var dof = listing["DOF"][hinge.Whole("jnt_dofadr")];
        var actuator = listing["ACTUATOR"].FirstOrDefault(each => each.Whole("actuator_trnid") == hinge.Index);
        return new ModelJoint(hinge.Name, hinge.Whole("jnt_qposadr"), dof.Index, hinge.Whole("jnt_bodyid"))
        {
            Range = RangeOf(hinge, "jnt_limited", "jnt_range"),
            Damping = dof.Number("dof_damping"),
            Friction = dof.Number("dof_frictionloss"),
            Armature = dof.Number("dof_armature"),
            Actuator = actuator is null ? null : ReadActuator(actuator, hinge),
        };
    }

    private static ModelActuator ReadActuator(ListedObject actuator, ListedObject hinge)
    {
        AngleRange?[] forces =
        [
            RangeOf(actuator, "actuator_forcelimited", "actuator_forcerange"),
            RangeOf(hinge, "jnt_actfrclimited", "jnt_actfrcrange"),
        ];
        return new ModelActuator(
            actuator.Index,
            actuator.Has("actuator_ctrladr") ? actuator.Whole("actuator_ctrladr") : actuator.Index,
            actuator.Number("actuator_gainprm"),
            -actuator.Numbers("actuator_biasprm")[2],
            RangeOf(actuator, "actuator_ctrllimited", "actuator_ctrlrange"),
            forces.Min(force => force is { } range ? Math.Min(-range.Low, range.High) : double.PositiveInfinity)
        );
    }

    private static AngleRange? RangeOf(ListedObject owner, string isLimited, string range) =>
        owner.Has(isLimited) && owner.Whole(isLimited) != 0 && owner.Numbers(range) is [var low, var high]
            ? new(low, high)
            : null;

    private static string? ObjectionTo(ListedObject actuator, Listing listing)
    {
        string name = actuator.Name.Length > 0 ? $"'{actuator.Name}'" : Invariant($"number {actuator.Index + 1}");
        if (!DrivesJoint(actuator))
        {
            return $"actuator {name} drives a tendon, site or body";
        }

        var joint = listing["JOINT"][actuator.Whole("actuator_trnid")];
        int type = joint.Whole("jnt_type");
        double gear = actuator.Number("actuator_gear");
        var sharers = listing["ACTUATOR"]
            .Where(DrivesJoint)
            .Where(other => other.Whole("actuator_trnid") == joint.Index);
        string? fault = actuator switch
        {
            _ when type != HingeType => $"drives the {JointTypes[type]} joint '{joint.Name}'",
            _ when !ControlsPosition(actuator) => $"on '{joint.Name}' sets a force or a speed, or has dynamics",
            _ when gear != 1 => Invariant($"on '{joint.Name}' has gear {gear}"),
            _ when sharers.First() != actuator => $"is the second on '{joint.Name}'",
            _ => null,
        };
        return fault is null ? null : $"actuator {name} {fault}";
    }

    private static bool DrivesJoint(ListedObject actuator) => actuator.Whole("actuator_trntype") <= 1;

    private static bool ControlsPosition(ListedObject actuator)
    {
        double gain = actuator.Number("actuator_gainprm");
        bool isPlain = actuator.Whole("actuator_dyntype") == 0 && actuator.Whole("actuator_gaintype") == 0;
        bool isSpring = actuator.Numbers("actuator_biasprm") is [0, var stiffness, ..] && stiffness == -gain;
        return isPlain && actuator.Whole("actuator_biastype") == AffineBias && isSpring && gain > 0;
    }
}
