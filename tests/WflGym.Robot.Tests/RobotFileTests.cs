using System.Text;
using System.Text.Json;
using WflGym.Robot.BringUp;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Tests;

public sealed class RobotFileTests
{
    private const string Least = "[bus]\nport = '/dev/ttyUSB0'\n";

    private static readonly string Example = File.ReadAllText(Repository.PathOf("examples/robot.toml"));
    private static readonly ZeroPose Zero = new(
        [1, 2, 3, 4, 5, 6, 7, 8, 9, 4095],
        [new ServoFrame(HomingOffset: -2000, IsReversed: true), .. VirtualRobot.ZeroPose.Frames[1..]]
    );

    private static readonly string[] ZeroLines =
    [
        "zero_counts = [1, 2, 3, 4, 5, 6, 7, 8, 9, 4095]",
        "homing_offsets = [-2000, 0, 0, 0, 0, 0, 0, 0, 0, 0]",
        "reverse_modes = [1, 0, 0, 0, 0, 0, 0, 0, 0, 0]",
    ];

    [Fact]
    public void The_example_shows_the_defaults_which_are_the_tasks_own_limits()
    {
        Assert.Equal(Show(RobotFile.Parse(Least, "a")), Show(RobotFile.Parse(Example, "b")));
        Assert.Equal(
            JsonSerializer.Serialize(ClawLimits.Widest),
            JsonSerializer.Serialize(ClawOnServos.LimitsOf(RobotFile.Parse(Example, "b")))
        );
    }

    [Theory]
    [InlineData("baud = 100000", "line 3", "1000000")]
    [InlineData("buad = 57600", "line 3", "'baud'")]
    [InlineData("[servos]\nids = [1, 2, 3, 4, 5, 6, 7, 8, 9, 9]", "line 4", "10 different ids")]
    [InlineData("[servos]\ndirections = [1, 0, 1, 1, 1, 1, 1, 1, 1, 1]", "line 4", "1 or -1")]
    [InlineData("[servos]\nzero_counts = [2048]", "line 4", "10 counts")]
    [InlineData("[servos]\nhoming_offsets = [0]", "line 4", "10 offsets")]
    [InlineData("[servos]\nreverse_modes = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0]", "line 4", "'homing_offsets' beside")]
    [InlineData("[servos]\nmodel = 'XM430-W211'", "line 4", "XM430-W210")]
    [InlineData("[limits]\nposition_gain = 200", "line 4", "belongs under [servos]")]
    [InlineData("rig = 'valve'", "line 3", "belongs above the first table")]
    [InlineData("[limits]\ntop = [-27, 27]", "line 4", "within ±0.48 rad")]
    [InlineData("[limits]\ntop = [0.1, 0.3]", "line 4", "around 0")]
    [InlineData("[limits]\nmiddle = [-0.5, 0.5]", "line 4", "clear pose")]
    [InlineData("[limits]\nmax_step = 1", "line 4", "0.21")]
    [InlineData("[limits]\nspeed = nan", "line 4", "speed")]
    [InlineData("[limits]\nresume_celsius = 65", "line 4", "less than max_celsius")]
    [InlineData("[reset]\nclear_pose = [0, -1]", "line 4", "three angles")]
    public void A_bad_value_names_its_line_and_what_would_do(string text, string line, string advice) =>
        Expect.Fails(
            ErrorReason.InvalidArgument,
            () => RobotFile.Parse(Least + text, "robot.toml"),
            $"robot.toml, {line}",
            advice
        );

    [Theory]
    [InlineData("XM430-W210-T")]
    [InlineData("xm430-w210-r")]
    public void A_model_may_be_named_as_it_is_sold(string name) =>
        Assert.Equal(
            "XM430-W210",
            RobotFile.Parse($"{Least}[servos]\nmodel = '{name}'", "robot.toml").Joints[0].Models.Single().Name
        );

    [Fact]
    public void A_newer_version_is_refused_before_its_unknown_keys() =>
        Expect.Fails(
            ErrorReason.InvalidArgument,
            () => RobotFile.Parse("version = 4\nnovelty = 1\n" + Least, "robot.toml"),
            "line 1",
            "Upgrade"
        );

    [Fact]
    public void A_lower_temperature_limit_lowers_the_default_for_resuming() =>
        Assert.Equal(40, RobotFile.Parse(Least + "[limits]\nmax_celsius = 50", "robot.toml").ResumeCelsius);

    [Theory]
    [InlineData(Least)]
    [InlineData(Least + "[Servos] # mine\nmodel = 'any'\n")]
    [InlineData(
        Least + "[servos]\n# zero_counts = [9]\nZero-Counts = [\n 0, 0, 0, # [first]\n 0, 0, 0, 0, 0, 0, 0 ] # old\n"
    )]
    [InlineData("servos.zero_counts = []\n" + Least)]
    public void Calibration_is_written_into_any_layout(string text)
    {
        var settings = RobotFile.Parse(RobotFileText.WithCalibration(text, Zero, "a"), "a");
        Assert.Equal<int>(Zero.Counts, settings.ZeroCounts);
        Assert.Equal<ServoFrame>(Zero.Frames, settings.Frames);
    }

    [Fact]
    public void Saving_a_calibration_changes_only_its_lines_and_keeps_the_old_file()
    {
        using var folder = new TemporaryFolder();
        File.WriteAllText(folder["robot.toml"], Example.ReplaceLineEndings("\r\n"), Encoding.Unicode);
        byte[] before = File.ReadAllBytes(folder["robot.toml"]);
        Assert.Equal(before, File.ReadAllBytes(Calibration.Save(folder["robot.toml"], Zero)));
        Assert.Equal(ZeroLines, File.ReadAllLines(folder["robot.toml"]).Except(Example.Split('\n')));
    }

    [Fact]
    public void A_file_of_version_1_means_what_it_did_and_drives_the_robot()
    {
        var settings = RobotFile.Read(Sample(1));
        Assert.Equal(Show(VirtualRobot.Shipped with { Port = "/dev/ttyUSB0", Frames = [] }), Show(settings));
        using var robot = new VirtualRobot(_ => settings);
        robot.Reset();
        robot.AssertAtStart();
    }

    [Fact]
    public void A_calibration_brings_a_file_of_version_1_up_to_date()
    {
        string before = File.ReadAllText(Sample(1));
        string after = RobotFileText.WithCalibration(before, Zero, "a");
        var added = after.Split('\n').Except(before.Split('\n'));
        Assert.Equal(["version = 2", .. ZeroLines], added);
    }

    [Fact]
    public void A_file_of_version_2_records_how_its_servos_count()
    {
        var frames = RobotFile.Read(Sample(2)).Frames;
        Assert.Equal(new ServoFrame(HomingOffset: 1200, IsReversed: false), frames[2]);
        Assert.Equal(new ServoFrame(HomingOffset: 0, IsReversed: true), frames[Claw.Valve]);
    }

    private static string Sample(int version) =>
        Repository.PathOf(Invariant($"tests/WflGym.Robot.Tests/Samples/robot-{version}.toml"));

    private static string Show(RobotSettings settings) => JsonSerializer.Serialize<object[]>([settings, settings.Claw]);
}
