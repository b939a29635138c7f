using System.Collections.Immutable;

namespace WflGym.Joints;

/// <summary>One of the numbers in <see cref="JointDynamics"/>, with the option that sets it for each joint.</summary>
internal sealed record JointParameter(
    OptionSpec Option,
    Func<JointDynamics, double> Get,
    Func<JointDynamics, double, JointDynamics> Set
)
{
    public static JointParameter Strength { get; } =
        new(
            ListOption("joint_strength", "a factor on its servo's gain and effort", 0.05, 20),
            dynamics => dynamics.Strength,
            (dynamics, value) => dynamics with { Strength = value }
        );

    public static JointParameter Damping { get; } =
        new(
            ListOption("joint_damping", "its damping beside any back-EMF, in N·m·s/rad", 0, 100),
            dynamics => dynamics.Damping,
            (dynamics, value) => dynamics with { Damping = value }
        );

    public static JointParameter Friction { get; } =
        new(
            ListOption("joint_friction", "its dry friction, in N·m", 0, 100),
            dynamics => dynamics.Friction,
            (dynamics, value) => dynamics with { Friction = value }
        );

    public static JointParameter LoadFriction { get; } =
        new(
            ListOption("joint_load_friction", "the share of its gears' load that adds to its friction", 0, 0.9),
            dynamics => dynamics.LoadFriction,
            (dynamics, value) => dynamics with { LoadFriction = value }
        );

    public static JointParameter Inertia { get; } =
        new(
            ListOption("joint_inertia", "its rotor's inertia at the joint, in kg·m²", 0, 10),
            dynamics => dynamics.Inertia,
            (dynamics, value) => dynamics with { Inertia = value }
        );

    public static JointParameter Speed { get; } =
        new(
            ListOption("joint_speed", "how fast its servo follows a target, in rad/s", 0.01, 1000),
            dynamics => dynamics.Speed,
            (dynamics, value) => dynamics with { Speed = value }
        );

    public static ImmutableArray<JointParameter> All { get; } =
    [Strength, Damping, Friction, LoadFriction, Inertia, Speed];

    /// <summary>Such as "load friction".</summary>
    public string Name => Option.Name["joint_".Length..].Replace('_', ' ');

    private static OptionSpec ListOption(string name, string meaning, double least, double most) =>
        new(name, OptionType.FloatList, Array.Empty<double>(), $"For each joint, {meaning}. `wflgym fit` finds it.")
        {
            Minimum = least,
            Maximum = most,
        };
}

/// <summary>Values for each joint that replace the model's own.</summary>
internal sealed class JointValues(params (JointParameter Parameter, double[] Values)[] lists)
{
    public bool IsEmpty => lists.Length == 0;

    /// <param name="options">A simulator's.</param>
    /// <param name="jointCounts">The lengths that a list may have.</param>
    public static JointValues From(OptionValues options, params int[] jointCounts)
    {
        var given = JointParameter
            .All.Select(parameter => (Parameter: parameter, Values: options.Get<double[]>(parameter.Option.Name)))
            .Where(list => list.Values.Length > 0)
            .ToArray();
        foreach (var (parameter, values) in given.Where(list => !jointCounts.Contains(list.Values.Length)))
        {
            throw WflGymException.Invalid(
                $"Expected {string.Join(" or ", jointCounts)} values for option '{parameter.Option.Name}',",
                $"one for each joint, but got {values.Length}. Use the file that `wflgym fit` wrote for this robot."
            );
        }

        return new(given);
    }

    public JointDynamics Replace(JointDynamics own, int joint) =>
        lists
            .Where(list => joint < list.Values.Length)
            .Aggregate(own, (dynamics, list) => list.Parameter.Set(dynamics, list.Values[joint]));
}
