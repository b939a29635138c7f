using System.Text.RegularExpressions;
using WflGym.Dynamixel.Servos;
using WflGym.Rigs.AnyRobot;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Tests.OwnRobots;

/// <summary>A folder in which a user has a model, and the file that `robot init` writes for it.</summary>
internal sealed class Workshop : IDisposable
{
    public static readonly string Arm = File.ReadAllText(Repository.PathOf("examples/arm.xml"));

    public TemporaryFolder Folder { get; } = new();

    /// <summary>A hand of hinges in a row, which touch nothing.</summary>
    public static string Fingers(int count, string range = "-1 1")
    {
        var numbers = Enumerable.Range(0, count).ToList();
        var bodies = numbers.Select(n =>
            $"""<body pos="{n} 0 1"><joint name="j{n}" range="{range}"/><geom size="0.01" mass="0.01"/></body>"""
        );
        var actuators = numbers.Select(n => $"""<position joint="j{n}" kp="2"/>""");
        return $"""
            <mujoco><compiler angle="radian" autolimits="true"/>
            <worldbody>{string.Concat(bodies)}</worldbody><actuator>{string.Concat(actuators)}</actuator></mujoco>
            """;
    }

    /// <summary>The text with the first line of this key changed.</summary>
    public static string With(string text, string key, string value) =>
        new Regex($"^{key} = .*", RegexOptions.Multiline).Replace(text, $"{key} = {value}", count: 1);

    public string Init(string model, string servo = "XL430-W250")
    {
        File.WriteAllText(Folder["model.xml"], model);
        return new FirstRobotFile(RobotModel.Load(Folder["model.xml"]), ServoModel.Named(servo)!).Compose(
            Folder["robot.toml"]
        );
    }

    /// <summary>Calibrated as an emulator is mounted.</summary>
    public RobotSettings Read(string text) => EmulatorFile.Mounted(RobotFile.Parse(text, Folder["robot.toml"]));

    public async Task<IEnvironment> SimulateAsync(
        string text,
        string id = "Joints-v0",
        Dictionary<string, object?>? options = null
    ) => await new EnvironmentCatalog(((OwnRobot)Read(text).Rig).Simulators()).OpenAsync(id, options);

    public void Dispose() => Folder.Dispose();
}
