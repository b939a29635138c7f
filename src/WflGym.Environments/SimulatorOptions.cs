using WflGym.MuJoCo;

namespace WflGym.Environments;

/// <summary>The options for sim-to-real work, which every simulated robot takes.</summary>
internal static class SimulatorOptions
{
    public static readonly OptionSpec Randomize = new(
        "randomize_dynamics",
        OptionType.Bool,
        false,
        "Domain randomisation: draw the gains, damping and friction at each reset. "
            + "The claw's are ROBEL's, unless they were fitted."
    );

    public static readonly OptionSpec Noise = new(
        "observation_noise",
        OptionType.Float,
        0.0,
        "Uniform noise within ± this share of each observed range. ROBEL's is 0.025."
    )
    {
        Minimum = 0,
        Maximum = 1,
    };

    public static readonly OptionSpec Delay = new(
        "action_delay",
        OptionType.Float,
        0.0,
        "The time before a target reaches the joints, in s."
    )
    {
        Minimum = 0,
        Maximum = 1,
    };

    private static readonly OptionSpec DelaySpread = new(
        "action_delay_spread",
        OptionType.Float,
        0.0,
        "A further delay, drawn at each reset from 0 to this, in s."
    )
    {
        Minimum = 0,
        Maximum = 1,
    };

    private static readonly OptionSpec GainScale = new(
        "gain_scale",
        OptionType.Float,
        1.0,
        "Multiplies every position gain."
    )
    {
        Minimum = 0.1,
        Maximum = 10,
    };

    private static readonly OptionSpec GearFriction = new(
        "gear_friction",
        OptionType.Float,
        0.0,
        "Dry friction added to every joint, in N·m. The emulator's is 0.05."
    )
    {
        Minimum = 0,
        Maximum = 1,
    };

    private static readonly OptionSpec RealTime = new(
        "real_time",
        OptionType.Bool,
        false,
        "Make each step last its control period on the clock, as on the robot."
    );

    public static IReadOnlyList<OptionSpec> All { get; } =
    [
        Randomize,
        Noise,
        Delay,
        DelaySpread,
        RealTime,
        GainScale,
        GearFriction,
        .. JointParameter.All.Select(parameter => parameter.Option),
    ];

    /// <summary>For an open simulator's description. It loads MuJoCo.</summary>
    public static IReadOnlyDictionary<string, string> Versions =>
        new Dictionary<string, string> { ["mujoco"] = MuJoCoLibrary.Installed.Version.ToString() };

    public static double NoiseOf(OptionValues options) => options.Get<double>(Noise.Name);

    public static TimeProvider? PaceOf(OptionValues options, TimeProvider clock) =>
        options.Get<bool>(RealTime.Name) ? clock : null;

    /// <param name="options">A simulator's.</param>
    /// <param name="jointCounts">The lengths that a list with a value for each joint may have.</param>
    public static Variation VariationOf(OptionValues options, params int[] jointCounts) =>
        new()
        {
            Joints = JointValues.From(options, jointCounts),
            IsRandomised = options.Get<bool>(Randomize.Name),
            GainScale = options.Get<double>(GainScale.Name),
            GearFriction = options.Get<double>(GearFriction.Name),
            Delay = options.Get<double>(Delay.Name),
            DelaySpread = options.Get<double>(DelaySpread.Name),
        };
}
