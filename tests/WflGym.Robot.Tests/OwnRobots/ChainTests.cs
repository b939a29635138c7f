using System.Collections.Immutable;
using WflGym.Dynamixel.Servos;
using static WflGym.Robot.Tests.OwnRobots.Workshop;

namespace WflGym.Robot.Tests.OwnRobots;

public sealed class ChainTests : IDisposable
{
    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(50);

    private readonly Workshop _shop = new();

    public void Dispose() => _shop.Dispose();

    [Fact]
    public void Sixteen_servos_keep_20_Hz_and_every_one_its_limits()
    {
        using var hand = new VirtualRobot(own: _shop.Read(_shop.Init(Fingers(16), "XC330-M288")));
        hand.Driver.Reset([], Period, default);
        var began = hand.Clock.Now;
        for (int step = 0; step < 40; step++)
        {
            hand.Driver.Step([.. Enumerable.Repeat(9.0, 16)], default);
        }

        Assert.Equal(2, (hand.Clock.Now - began).TotalSeconds, 0.02);
        Assert.Equal(0, hand.Driver.Overruns);
        Assert.All(hand.Angles, angle => Assert.Equal(0.98, angle, 0.04));
        hand.AssertGoalsWithinLimits();
    }

    [Fact]
    public void Models_mix_on_one_bus_each_in_its_own_mode_and_units()
    {
        string[] tables = _shop.Init(Fingers(3), "XL330-M288").Split("[[joint]]");
        tables[1] = With(tables[1], "servo", "'XM430-W210'");
        tables[2] = With(With(tables[2], "servo", "'XL430-W250-T'"), "direction", "-1");
        using var robot = new VirtualRobot(own: _shop.Read(string.Join("[[joint]]", tables)));
        Assert.Empty(robot.Check().Problems);
        robot.Driver.Reset([], Period, default);
        Enumerable.Range(0, 20).ToList().ForEach(_ => robot.Driver.Step([0.5, 0.5, 0.5], default));

        // A gain of 2 N·m/rad and an effort of 0.26 N·m, from each data sheet's stall point.
        Assert.Equal([5, 4, 4], Read(ControlTable.OperatingMode));
        Assert.Equal([112, 232, 1337], Read(ControlTable.PositionPGain));
        Assert.Equal([885, 153, 442], Read(ControlTable.GoalPwm));
        Assert.Equal(74, Read(ControlTable.GoalCurrent)[0]);
        Assert.All(robot.Angles, angle => Assert.Equal(0.5, angle, 0.04));

        int[] Read(Register register) => [.. robot.Rig.Servos.Select(servo => servo.Memory[register])];
    }

    [Fact]
    public void A_330_needs_firmware_53()
    {
        using var robot = new VirtualRobot(own: _shop.Read(_shop.Init(Fingers(1), "XL330-M077")));
        robot.Rig.Servos[0].Memory[ControlTable.FirmwareVersion] = 52;
        Expect.Mentions(Assert.Single(robot.Check().Problems), "firmware 52", "53 or later");
    }

    [Fact]
    public void A_joint_whose_range_passes_half_a_turn_is_calibrated_and_driven()
    {
        using var robot = new VirtualRobot(own: _shop.Read(_shop.Init(Fingers(1, range: "2 5"))));
        var mounted = robot.Settings.ZeroCounts;
        Assert.Equal(mounted[0], robot.Calibrate(() => robot.Rig.Place(0, 2)).Counts[0], tolerance: 1.0);
        robot.Rig.Place(0, 4.5);
        ImmutableArray<double> start = robot.Driver.Reset([], Period, default).Angles;
        Assert.Equal(2.02, start[0], 0.05);
        Assert.Equal(start[0], robot.Angles[0], 0.01);
    }
}
