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
            var pace = SimulatorOptions.PaceOf(options, clock);

            // One fit serves the rigs with and without a valve.
            var variation = SimulatorOptions.VariationOf(options, Claw.FingerJoints, Claw.Joints);
            var claw = new SimulatedClaw(physics, period, variation, pace);
            var inForce = description.WithHorizonFrom(options) with
            {
                ControlPeriod = period,
                Versions = SimulatorOptions.Versions,
            };
            return new ClawEnvironment(inForce, task, claw, SimulatorOptions.NoiseOf(options));
        }
    }

    private static OptionSpec[] OptionsOf(ClawTask task)
    {
        var common = SimulatorOptions.All.Select(option => task.HasRandomDynamics ? WithRandomDefault(option) : option);
        return task.IsThePapers ? [.. common, Physics] : [.. common];
    }

    private static OptionSpec WithRandomDefault(OptionSpec option) =>
        option switch
        {
            _ when option == SimulatorOptions.Randomize => option with { Default = true },
            _ when option == SimulatorOptions.Noise => option with { Default = RobelsNoise },
            _ => option,
        };

    private static ClawPhysics ChosenPhysics(OptionValues options)
    {
        string name = options.Get<string>(Physics.Name);
        var physics = ClawPhysics.Named(name);
        if (options.Get<bool>(SimulatorOptions.Randomize.Name) && physics != ClawPhysics.Robel)
        {
            string conflict =
                $"{SimulatorOptions.Randomize.Name} draws ROBEL's gains and friction, which would replace those of";
            throw new WflGymException(
                ErrorReason.InvalidArgument,
                $"{conflict} {Physics.Name} = '{name}'. Leave out one of the two."
            );
        }

        return physics;
    }
}
