using WflGym.Dynamixel.Servos;
using WflGym.Rigs.AnyRobot;
using WflGym.Robot.Settings;
using static WflGym.Robot.Tests.OwnRobots.Workshop;

namespace WflGym.Robot.Tests.OwnRobots;

public sealed class ModelTests : IDisposable
{
    private const string Awkward = """
        <mujoco>
          <compiler autolimits="true" meshdir="parts"/>
          <asset><mesh name="wedge" file="wedge.obj"/></asset>
          <worldbody>
            <geom type="plane" size="1 1 1"/>
            <body pos="0.5 0 0.02"><freejoint/><geom size="0.02"/></body>
            <include file="parts/links.xml"/>
          </worldbody>
          <actuator>
            <position joint="wrist" kp="3" forcerange="-0.2 0.3"/><position joint="turn table" kp="4"/>
          </actuator>
          <sensor><jointpos name="turned" joint="turn table"/></sensor>
        </mujoco>
        """;

    private readonly Workshop _shop = new();

    public ModelTests()
    {
        Directory.CreateDirectory(_shop.Folder["parts"]);
        File.WriteAllText(
            _shop.Folder["parts/wedge.obj"],
            "v 0 0 0\nv .03 0 0\nv 0 .03 0\nv 0 0 .03\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
        );
        File.WriteAllText(
            _shop.Folder["parts/links.xml"],
            """
            <mujocoinclude><body pos="0 0 0.3"><joint name="turn table" range="90 300"/><geom type="mesh" mesh="wedge"/>
              <body pos="0.1 0 0"><joint name="wrist" range="-45 45"/><geom size="0.01"/><site name="tip"/>
                <body pos="0.1 0 0"><joint name="dial"/><geom size="0.01"/></body></body></body></mujocoinclude>
            """
        );
    }

    public void Dispose() => _shop.Dispose();

    [Fact]
    public void Init_reads_includes_meshes_and_degrees_and_is_cautious()
    {
        var robot = _shop.Read(_shop.Init(Awkward));
        var joints = ((OwnRobot)robot.Rig).Description.Joints;

        Assert.Equal(["turn table", "wrist", "dial"], joints.Select(joint => joint.Name));
        Assert.Equal([new(1.591, 5.216), new(-0.765, 0.765), null], joints.Select(joint => joint.Limits));
        Assert.Equal([(4, 0.75), (3, 0.2), (0, 0)], joints.Select(joint => (joint.Gain, joint.Effort)));
        Assert.Equal(
            (Settings.SafeState.Hold, true, 2, 65),
            (robot.SafeState, robot.HasRestPose, robot.Speed, robot.MaxCelsius)
        );
    }

    [Fact]
    public void Init_names_a_free_base_and_slows_the_reset_of_a_heavily_damped_joint()
    {
        File.WriteAllText(
            _shop.Folder["model.xml"],
            """
            <mujoco><worldbody><body name="palm"><freejoint/><geom size="0.1"/>
              <body><joint name="stiff" damping="1.5"/><geom size="0.01"/></body></body></worldbody>
              <actuator><position joint="stiff" kp="4"/></actuator></mujoco>
            """
        );
        var first = new FirstRobotFile(RobotModel.Load(_shop.Folder["model.xml"]), ServoModel.Named("XL430-W250")!);

        Assert.Contains("speed = 0.25\n", first.Compose(_shop.Folder["robot.toml"]), StringComparison.Ordinal);
        Expect.Mentions(string.Concat(first.Notes), "'palm' is on a free joint", "only 0.5 rad/s");
    }

    [Fact]
    public void A_stored_file_of_version_3_opens_whole()
    {
        var settings = RobotFile.Read(Repository.PathOf("tests/WflGym.Robot.Tests/Samples/robot-3.toml"));
        var arm = ((OwnRobot)settings.Rig).Description;

        Assert.Equal<int>([2048, 1764, 1479], settings.ZeroCounts);
        Assert.Equal(SafeState.Hold, settings.SafeState);
        Assert.Equal<double>([0.02, 1.376, 1.271], arm.RestPose!.Value);
        Assert.Equal(new AngleRange(-0.504, 1.376), arm.Limits[1]);
        Assert.All(arm.Joints, joint => Assert.Equal((6, 0.75), (joint.Gain, joint.Effort)));
    }

    [Fact]
    public async Task Each_action_reaches_its_own_joint_whatever_the_order_of_the_actuators()
    {
        await using var robot = await _shop.SimulateAsync(_shop.Init(Awkward));
        await robot.ResetAsync(0);
        StepResult step = default;
        for (int count = 0; count < 60; count++)
        {
            step = await robot.StepAsync(SpaceValue.Of<float>([0.5f, -1]));
        }

        double[] seen = step.Observation.Array.ToDoubles();
        var sensors = (IReadOnlyDictionary<string, object?>)step.Info!["sensors"]!;
        var tip = (NdArray)((IReadOnlyDictionary<string, object?>)step.Info["sites"]!)["tip"]!;
        Assert.Equal((6, default), (seen.Length, step.Reward));
        Assert.Equal([4.31, -0.765], seen[..2], (a, b) => Math.Abs(a - b) < 0.01);
        Assert.Equal(seen[0], ((NdArray)sensors["turned"]!)[0], 1e-6);
        Assert.Equal([0.1 * Math.Cos(seen[0]), 0.1 * Math.Sin(seen[0]), 0.3], tip.ToDoubles(), (a, b) =>
            Math.Abs(a - b) < 1e-5
        );
        Assert.True((await robot.RenderAsync(64, 64)).Data.ToArray().Distinct().Count() > 20);
    }

    [Theory]
    [InlineData("gain_scale", 0.3)]
    [InlineData("gear_friction", 0.3)]
    [InlineData("action_delay", 0.08)]
    public async Task The_options_for_sim_to_real_work_slow_the_arm(string option, double value)
    {
        string file = _shop.Init(Arm);
        Assert.True(await TurnedAsync(new() { [option] = value }) < 0.8 * await TurnedAsync([]));

        async Task<double> TurnedAsync(Dictionary<string, object?> options)
        {
            await using var arm = await _shop.SimulateAsync(file, options: options);
            await arm.ResetAsync(0);
            await arm.StepAsync(SpaceValue.Of<float>([1, 0, 0]));
            return (await arm.StepAsync(SpaceValue.Of<float>([1, 0, 0]))).Observation.Array[0];
        }
    }

    [Theory]
    [InlineData("<position joint=\"elbow\"/>", "<motor name=\"m\" joint=\"elbow\"/>", "'m' on 'elbow' sets a force")]
    [InlineData("<position joint=\"elbow\"/>", "<position joint=\"elbow\" gear=\"2\"/>", "'elbow' has gear 2")]
    [InlineData("<position joint=\"elbow\"/>", "<position joint=\"base\"/>", "the second on 'base'")]
    [InlineData("name=\"elbow\"", "name=\"elbow\" type=\"slide\"", "the slide joint 'elbow'")]
    [InlineData("</worldbody>", "</world>", "Correct the model")]
    public void What_no_servo_can_stand_for_is_refused_by_name(string before, string after, string cause) =>
        Expect.Fails(
            ErrorReason.InvalidArgument,
            () => _shop.Init(Arm.Replace(before, after, StringComparison.Ordinal)),
            cause
        );

    [Fact]
    public void A_model_for_MuJoCo_3_says_so() =>
        Expect.Fails(
            ErrorReason.MissingDependency,
            () => _shop.Init(Arm.Replace("kp=\"6\"", "kp=\"6\" kv=\"1\"", StringComparison.Ordinal)),
            "'kv'",
            "needs MuJoCo 3",
            "pip install mujoco"
        );

    [Theory]
    [InlineData("name", "'bass'", "nearest is 'base'")]
    [InlineData("id", "2", "'base' has it too")]
    [InlineData("servo", "'XL330-M288'", "what an XL330-M288 gives")]
    [InlineData("limits", "[-90, 90]", "degrees")]
    [InlineData("limits", "[-2, 2]", "within the model's")]
    [InlineData("effort", "5", "1.5 N·m")]
    [InlineData("sensed", "true", "would do nothing")]
    [InlineData("waypoints", "[[0, 0]]", "base, shoulder, elbow")]
    [InlineData("rest_pose", "[0, 3, 0]", "'shoulder'")]
    [InlineData("max_celsius", "75", "at most 72")]
    [InlineData("control_period", "0.051", "Try 0.0525")]
    public void A_bad_value_says_what_would_do(string key, string value, string advice) =>
        Expect.Fails(ErrorReason.InvalidArgument, () => _shop.Read(With(_shop.Init(Arm), key, value)), advice);

    [Fact]
    public async Task A_waypoint_under_the_desk_is_refused()
    {
        string file = With(With(_shop.Init(Arm), "rest_pose", "[0, 0, 0]"), "waypoints", "[[0, 1.37, 1.7], [0, 0, 0]]");
        var refusal = await Assert.ThrowsAsync<WflGymException>(() => _shop.SimulateAsync(file));
        Expect.Mentions(refusal.Message, "'forearm' runs into the floor", "waypoint 1");
    }

    [Fact]
    public void An_emulators_copy_names_its_own_port_and_keeps_the_original()
    {
        string text = _shop.Init(Arm);
        File.WriteAllText(_shop.Folder["robot.toml"], text);

        EmulatorFile.Prepare(_shop.Folder["other/copy.toml"], like: _shop.Folder["robot.toml"], claw: null);

        var copy = RobotFile.Read(_shop.Folder["other/copy.toml"]);
        Assert.Equal((_shop.Folder["other/copy.toml.tty"], 3), (copy.Port, copy.ZeroCounts.Length));
        Assert.Equal(text, File.ReadAllText(_shop.Folder["robot.toml"]));
    }
}
