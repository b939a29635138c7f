using System.Globalization;
using System.Text.RegularExpressions;
using WflGym.Dynamixel.Servos;

namespace WflGym.Robot.Tests;

public sealed partial class FrictionTests
{
    [Theory]
    [InlineData(0.05, true)]
    [InlineData(0, false)]
    public void Friction_holds_a_limp_joint_against_a_small_weight(double friction, bool stays)
    {
        using var robot = new VirtualRobot(friction: friction);
        robot.Rig.Place(1, -0.3);
        robot.Clock.Pass(5);
        Assert.Equal(stays ? -0.3 : 0, robot.Angles[1], 0.02);
    }

    [Theory]
    [InlineData(30, false)]
    [InlineData(60, false)]
    [InlineData(90, true)]
    [InlineData(120, true)]
    public void Check_foresees_whether_a_gain_meets_the_tolerance(int gain, bool suffices)
    {
        using var robot = new VirtualRobot(settings => settings.WithGain(gain).WithoutUntangling());
        var warnings = robot.Check().Warnings;
        Assert.Equal(suffices, warnings.Count == 0);
        Assert.All(warnings, warning => Expect.Mentions(warning, "Raise position_gain"));
        Assert.Equal(suffices, Record.Exception(() => robot.Reset()) is null);
    }

    [Theory]
    [InlineData(30, 0.05)]
    [InlineData(120, 0.2)]
    public void A_reset_that_is_too_soft_for_the_friction_names_a_gain_that_works(int gain, double friction)
    {
        using var soft = new VirtualRobot(settings => settings.WithGain(gain), friction: friction);
        string message = Refusal.Thrown(ErrorReason.OperatorRequired, () => soft.Reset()).Message;
        Expect.Mentions(message, "friction", $"Raise position_gain from {gain} to");

        int advised = int.Parse(AdvisedGain().Match(message).Value, CultureInfo.InvariantCulture);
        using var stiff = new VirtualRobot(settings => settings.WithGain(advised), friction: friction);
        Assert.Equal(0L, stiff.Reset().Diagnostics!["untangles"]);
    }

    [Theory]
    [InlineData(60, 400, "Raise finger_current_ma from 60")]
    [InlineData(500, 25, "Raise valve_current_ma from 25")]
    public void A_current_that_is_too_low_is_named(double fingers, double valve, string words)
    {
        using var robot = new VirtualRobot(settings =>
            settings
                .WithoutUntangling()
                .WithJoints((joint, index) => joint with { Milliamps = index == Claw.Valve ? valve : fingers })
        );
        robot.Rig.Place(Claw.Valve, 2.1);
        Expect.Mentions(robot.Check().Warnings[0], words);
        Expect.Fails(ErrorReason.OperatorRequired, () => robot.Reset(), words);
    }

    [Fact]
    public void A_servos_own_current_limit_is_named_where_it_is_the_bound()
    {
        using var robot = new VirtualRobot(settings => settings.WithoutUntangling());
        robot.Rig.Servos[1].Memory[ControlTable.CurrentLimit] = 20;
        Expect.Mentions(Assert.Single(robot.Check().Warnings), "Servo 11", "Current Limit");
        Expect.Fails(ErrorReason.OperatorRequired, () => robot.Reset(), "Servo 11", "Current Limit");
    }

    [Fact]
    public void A_jam_is_not_put_down_to_friction()
    {
        using var robot = new VirtualRobot(settings => settings.WithoutUntangling());
        robot.Rig.Inject(new(FaultKind.Jam) { Seconds = double.PositiveInfinity });
        string message = Refusal.Thrown(ErrorReason.OperatorRequired, () => robot.Reset()).Message;
        Assert.DoesNotContain("friction", message, StringComparison.Ordinal);
    }

    [GeneratedRegex(@"(?<=position_gain from \d+ to )\d+")]
    private static partial Regex AdvisedGain();
}
