using WflGym.Dynamixel.Servos;
using WflGym.Rigs.AnyRobot;
using WflGym.Robot.Settings;

namespace WflGym.Identification.Tests;

/// <summary>A folder with a user's robot, and motion from its simulator.</summary>
internal sealed class Desk : IDisposable
{
    /// <summary>A weight that hangs at 0.6 rad, so that its mirror image moves otherwise.</summary>
    public const string Pendulum = """
        <mujoco><compiler angle="radian" autolimits="true"/><option timestep="0.005"/>
        <worldbody><body pos="0 0 1"><joint name="swing" axis="0 1 0" range="-1.5 1.5"/>
        <geom pos="0.056 0 -0.083" size="0.01" mass="0.3"/></body></worldbody>
        <actuator><position joint="swing" kp="3"/></actuator></mujoco>
        """;

    public Desk(string model = Pendulum, string servo = "XM430-W210")
    {
        File.WriteAllText(Folder["model.xml"], model);
        var first = new FirstRobotFile(RobotModel.Load(Folder["model.xml"]), ServoModel.Named(servo)!);
        File.WriteAllText(Folder["robot.toml"], first.Compose(Folder["robot.toml"]));
        Settings = RobotFile.Read(Folder["robot.toml"]);
    }

    public static Dictionary<string, object?> Truth =>
        new()
        {
            ["joint_strength"] = new[] { 1.3 },
            ["joint_damping"] = new[] { 0.08 },
            ["joint_friction"] = new[] { 0.04 },
            ["joint_load_friction"] = new[] { 0.25 },
            ["joint_inertia"] = new[] { 0.004 },
            ["joint_speed"] = new[] { 2.5 },
            ["action_delay"] = 0.03,
        };

    public TemporaryFolder Folder { get; } = new();

    public RobotSettings Settings { get; }

    public OwnRobot Robot => (OwnRobot)Settings.Rig;

    public static FitResult Fit(Motion motion)
    {
        var (training, heldOut) = motion.Split();
        return Fitter.Fit(training, heldOut, (_, _) => { }, CancellationToken.None);
    }

    public Motion Read(params string[] names) =>
        new MotionFiles(Settings, _ => { }).Read([.. names.Select(name => Folder[name])]);

    /// <summary>Excites the simulator under these options.</summary>
    public async Task<Motion> SimulateAsync(Dictionary<string, object?> options)
    {
        var tasks = new EnvironmentCatalog(Robot.Simulators().Select(WithOptions));
        var task = ExcitedTask.For(
            await tasks.ListEnvironmentsAsync(),
            [.. Settings.Joints.Select(joint => (joint.Name, joint.Limits))]
        );
        await new Exciter(task, 0).RunAsync(tasks, Folder["motion"], _ => { }, CancellationToken.None);
        return Read("motion");

        EnvironmentFactory WithOptions(EnvironmentFactory factory) => new(factory.Description, given =>
            {
                options["max_episode_steps"] = given["max_episode_steps"];
                return factory.Create(OptionValues.Resolve(factory.Description.Options, options));
            });
    }

    public void Dispose() => Folder.Dispose();
}
