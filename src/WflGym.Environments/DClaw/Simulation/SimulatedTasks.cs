using WflGym.Environments.DClaw.Tasks;

namespace WflGym.Environments.DClaw.Simulation;

/// <summary>Puts a task on the simulated claw, with a choice of physics and options for sim-to-real work.</summary>
internal static class SimulatedTasks
{
    // Most of it is MuJoCo's room for constraints.
    private const int BytesPerClaw = 4 << 20;
    private const double RobelsNoise = 0.025;

    private static readonly OptionSpec Physics = new(
        "physics",
        OptionType.String,
        ClawPhysics.Choices[0].Name,
        "ROBEL's claw at 0.1 s a step, or the paper's authors' stiffer one at 0.5 s."
    )
    {
        Choices = [.. ClawPhysics.Choices.Select(choice => choice.Name)],
    };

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

    private static readonly OptionSpec GainScale = new(
        "gain_scale",
        OptionType.Float,
        1.0,
        "Multiplies the fingers' position gain."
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

    public static EnvironmentFactory Factory(ClawTask task, TimeProvider clock)
    {
        var description = task.Description with
        {
            FrameSize = (480, 480),
            Options = [.. task.Description.Options, .. OptionsOf(task)],
        };
        return new EnvironmentFactory(description, Create)
        {
            BytesPerCopy = task.HasRandomDynamics ? 2 * BytesPerClaw : BytesPerClaw,
        };

        ClawEnvironment Create(OptionValues options)
        {
            var physics = task.IsThePapers ? ChosenPhysics(options) : ClawPhysics.Of(task.Rig);
            var period = physics.ControlPeriod ?? description.ControlPeriod!.Value;
            var pace = options.Get<bool>(RealTime.Name) ? clock : null;
            var claw = new SimulatedClaw(physics, period, VariationOf(options), pace);
            var inForce = description.WithHorizonFrom(options) with { ControlPeriod = period };
            return new ClawEnvironment(inForce, task, claw, options.Get<double>(Noise.Name));
        }
    }

    private static OptionSpec[] OptionsOf(ClawTask task)
    {
        OptionSpec[] common =
        [
            Randomize with
            {
                Default = task.HasRandomDynamics,
            },
            Noise with
            {
                Default = task.HasRandomDynamics ? RobelsNoise : 0.0,
            },
            Delay,
            DelaySpread,
            RealTime,
            GainScale,
            GearFriction,
        ];
        return task.IsThePapers ? [.. common, Physics] : common;
    }

    private static ClawVariation VariationOf(OptionValues options) =>
        new()
        {
            IsRandomised = options.Get<bool>(Randomize.Name),
            GainScale = options.Get<double>(GainScale.Name),
            GearFriction = options.Get<double>(GearFriction.Name),
            Delay = options.Get<double>(Delay.Name),
            DelaySpread = options.Get<double>(DelaySpread.Name),
        };

    private static ClawPhysics ChosenPhysics(OptionValues options)
    {
        string name = options.Get<string>(Physics.Name);
        var physics = ClawPhysics.Named(name);
        if (options.Get<bool>(Randomize.Name) && physics != ClawPhysics.Robel)
        {
            string conflict = $"{Randomize.Name} draws ROBEL's gains and friction, which would replace those of";
            throw new WflGymException(
                ErrorReason.InvalidArgument,
                $"{conflict} {Physics.Name} = '{name}'. Leave out one of the two."
            );
        }

        return physics;
    }
}
