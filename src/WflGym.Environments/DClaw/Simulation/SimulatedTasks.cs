namespace WflGym.Environments.DClaw.Simulation;

/// <summary>Puts a task on the simulated claw, with the options for sim-to-real work.</summary>
internal static class SimulatedTasks
{
    // Most of it is MuJoCo's room for constraints.
    private const int BytesPerClaw = 4 << 20;

    private static readonly OptionSpec Randomize = new(
        "randomize_dynamics",
        OptionType.Bool,
        false,
        "Draw ROBEL's random damping, friction, gain and mount position at each reset."
    );

    private static readonly OptionSpec Noise = new(
        "observation_noise",
        OptionType.Float,
        0.0,
        "Uniform noise within ± this share of each observed range. ROBEL's is 0.025."
    )
    {
        Minimum = 0,
        Maximum = 1,
    };

    private static readonly OptionSpec Delay = new(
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

    private static readonly OptionSpec RealTime = new(
        "real_time",
        OptionType.Bool,
        false,
        "Make each step last its 0.1 s on the clock, as on the robot."
    );

    public static EnvironmentFactory Factory(ClawTask task, TimeProvider clock)
    {
        var description = task.Description with
        {
            FrameSize = (480, 480),
            Options = [.. task.Description.Options, Randomize, Noise, Delay, DelaySpread, RealTime],
        };
        return new(description, options =>
        {
            var claw = new SimulatedClaw(
                options.Get<bool>(Randomize.Name),
                (options.Get<double>(Delay.Name), options.Get<double>(DelaySpread.Name)),
                options.Get<bool>(RealTime.Name) ? clock : null
            );
            return new ClawEnvironment(
                description.WithHorizonFrom(options),
                task,
                claw,
                options.Get<double>(Noise.Name)
            );
        }) { BytesPerCopy = BytesPerClaw };
    }
}
