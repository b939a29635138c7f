using System.Xml.Linq;
using WflGym.Environments.DClaw.Model;
using WflGym.Environments.DClaw.Tasks;
using WflGym.MuJoCo;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Tests;

/// <summary>Resets to the starts of ROBEL's tasks.</summary>
public sealed class StartTests
{
    private static readonly TimeSpan PosePeriod = TimeSpan.FromMilliseconds(50);

    [Theory]
    [InlineData(0, 1, 1)]
    [InlineData(3, -3, 3.283)]
    [InlineData(-2, 3, -3.283)]
    public void The_valve_goes_the_short_way_to_its_start_and_is_left_free(double from, double start, double end)
    {
        using var robot = new VirtualRobot();
        robot.Driver.Reset([.. Claw.ClearPose, from], Claw.ControlPeriod, CancellationToken.None);
        var reading = robot.Driver.Reset([.. Claw.ClearPose, start], Claw.ControlPeriod, CancellationToken.None);
        Assert.Equal(end, robot.Angles[Claw.Valve], 0.02);
        Assert.Equal(start, reading.Angles[Claw.Valve], 0.02);
        Assert.Equal(0L, reading.Diagnostics!["untangles"]);
        Assert.Equal(Claw.FingerJoints, robot.Powered.Length);
        robot.AssertGoalsWithinLimits();
    }

    [Fact]
    public void With_no_valve_the_fingers_reach_random_poses_without_touching()
    {
        using var robot = new VirtualRobot(rig: ClawRig.NoValve);
        using var contacts = new ContactProbe();
        robot.TimePassed += () => Assert.False(contacts.Touch(robot.Angles));
        foreach (var start in PoseStarts(30).Where(start => robot.Settings.Claw.CanReach(start)))
        {
            var reading = robot.Driver.Reset(start.Angles, PosePeriod, CancellationToken.None);
            Assert.Equal(start.Fingers, robot.Angles, (a, b) => Math.Abs(a - b) < robot.Settings.ResetTolerance);
            Assert.Equal(0L, reading.Diagnostics!["untangles"]);
        }

        robot.AssertGoalsWithinLimits();
    }

    [Fact]
    public void Every_start_at_which_fingers_touch_in_MuJoCo_is_refused_and_most_others_are_not()
    {
        using var contacts = new ContactProbe();
        var starts = PoseStarts(2000);
        var touching = starts.Where(start => contacts.Touch([.. start.Fingers])).ToList();
        var refused = starts.Where(start => !VirtualRobot.Shipped.Claw.CanReach(start)).ToList();
        TestContext.Current.TestOutputHelper!.WriteLine($"{touching.Count} touch, and {refused.Count} are refused.");
        Assert.NotEmpty(touching);
        Assert.Empty(touching.Except(refused));
        Assert.InRange(refused.Count, 0, starts.Length / 4);
    }

    [Fact]
    public void Pose_is_read_every_twentieth_of_a_second_and_the_next_task_gets_its_own_period()
    {
        using var robot = new VirtualRobot(rig: ClawRig.NoValve);
        foreach (var period in (TimeSpan[])[PosePeriod, Claw.ControlPeriod])
        {
            robot.Driver.Reset(ClawStart.Zero.Angles, period, CancellationToken.None);
            robot.Step();
            for (int step = 0; step < 10; step++)
            {
                robot.Clock.Pass(0.01);
                Assert.Equal(period.TotalSeconds, (double)robot.Step().Diagnostics!["period_seconds"]!, 1e-4);
            }
        }

        Assert.Equal(0, robot.Driver.Overruns);
    }

    [Fact]
    public void A_rig_with_no_valve_is_checked_and_calibrated_with_nine_servos()
    {
        using var robot = new VirtualRobot(rig: ClawRig.NoValve);
        Assert.Empty(robot.Check().Problems);
        string text = RobotFileText.WithCalibration(
            ClawFile.Example("/dev/absent", ClawRig.NoValve),
            robot.Calibrate(),
            "a"
        );
        Assert.Equal(ClawOnServos.UsualZeroCounts[..9].AsEnumerable(), RobotFile.Parse(text, "a").ZeroCounts);

        string withValve = text.Replace("rig = \"no-valve\"", "rig = \"valve\"", StringComparison.Ordinal);
        Expect.Fails(ErrorReason.InvalidArgument, () => RobotFile.Parse(withValve, "a"), "10 counts", "calibrate");
    }

    private static ClawStart[] PoseStarts(int count)
    {
        var task = ClawTasks.All.Single(task => task.Description.Id == "DClawPoseFixed-v0");
        var random = new NumpyRandom(0);
        return [.. Enumerable.Range(0, count).Select(_ => task.Draw(random).Start)];
    }

    /// <summary>A pose has a contact if one physics step from it differs with contacts turned off.</summary>
    private sealed class ContactProbe : IDisposable
    {
        private readonly Simulation _solid = Create("enable");
        private readonly Simulation _ghostly = Create("disable");

        public bool Touch(double[] pose) =>
            Step(_solid, pose).Zip(Step(_ghostly, pose)).Any(speeds => Math.Abs(speeds.First - speeds.Second) > 1e-6);

        public void Dispose()
        {
            _solid.Dispose();
            _ghostly.Dispose();
        }

        private static Simulation Create(string contact)
        {
            var document = RobelModels.WithoutValve();
            document.Element("option")!.Add(new XElement("flag", new XAttribute("contact", contact)));
            using var model = ClawDocument.Compile(document);
            return new Simulation(model, cullPairs: false);
        }

        private static double[] Step(Simulation physics, double[] pose)
        {
            physics.Reset();
            pose.CopyTo(physics.Positions);
            pose.CopyTo(physics.Controls);
            physics.Step();
            return [.. physics.Velocities];
        }
    }
}
