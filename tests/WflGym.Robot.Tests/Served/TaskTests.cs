using WflGym.Environments;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Tests;

/// <summary>Which tasks a robot plays, and how they share it.</summary>
public sealed class TaskTests
{
    private static readonly EnvironmentCatalog Simulators = new(BuiltInEnvironments.All);

    [Fact]
    public async Task The_robot_takes_the_place_of_each_simulator_that_needs_no_random_dynamics()
    {
        await using var robot = await StartAsync(VirtualRobot.Shipped);
        var listed = await robot.Client.ListEnvironmentsAsync().Bounded();
        string[] names = ["Turn", "PoseFixed", "PoseRandom", "TurnFixed", "TurnRandom", "ScrewFixed", "ScrewRandom"];
        var hardware = listed.Where(description => description.IsHardware).Select(description => description.Id);
        Assert.Equal(names.Select(name => $"DClaw{name}-v0"), hardware);
    }

    [Theory]
    [InlineData("DClawPoseFixed-v0", "no-valve")]
    [InlineData("DClawPoseRandom-v0", "no-valve")]
    [InlineData("DClawTurnFixed-v0", "valve")]
    [InlineData("DClawTurnRandom-v0", "valve")]
    [InlineData("DClawScrewFixed-v0", "valve")]
    [InlineData("DClawScrewRandom-v0", "valve")]
    public async Task A_seed_and_actions_give_nearly_the_simulators_episode(string id, string rig)
    {
        await using var robot = await StartAsync(VirtualRobot.ShippedFor(ClawKeys.RigNamed(rig)));
        await using var real = await robot.Client.OpenAsync(id).Bounded();
        await using var simulated = await Simulators.OpenAsync(id).Bounded();
        AssertNear((await simulated.ResetAsync(5)).Observation, (await real.ResetAsync(5).Bounded()).Observation);
        var outward = SpaceValue.Of<float>([.. Claw.EachFinger(0.2, -0.8, 0.2).Select(action => (float)action)]);
        StepResult expected = default;
        StepResult actual = default;
        while (!actual.Truncated)
        {
            expected = await simulated.StepAsync(outward);
            actual = await real.StepAsync(outward).Bounded();
        }

        Assert.True(expected.Truncated);
        AssertNear(expected.Observation, actual.Observation);
        Assert.Equal(expected.Info!.Keys.Order(), actual.Info!.Keys.Order());
        double period = real.Description.ControlPeriod!.Value.TotalSeconds;
        Assert.Equal(period, (double)actual.Diagnostics!["period_seconds"]!, 1e-3);
        var status = await robot.Operator.GetRobotStatusAsync(new());
        Assert.Equal(id, status.Episodes[0].EnvironmentId);
        Assert.Equal(rig == "no-valve", status.WithoutValve);
        await robot.Rig.UntilLimpAsync();

        // An error of half a turn may have either sign.
        static void AssertNear(SpaceValue one, SpaceValue other) =>
            Assert.Equal(one.Array.ToDoubles(), other.Array.ToDoubles(), (a, b) => Math.Abs(Claw.Wrap(a - b)) < 0.09);
    }

    [Theory]
    [InlineData("DClawPoseFixed-v0", "", "set rig = \"no-valve\"")]
    [InlineData("DClawTurn-v0", "rig = 'no-valve'", "set rig = \"valve\"")]
    [InlineData("DClawScrewFixed-v0", "rig = 'no-valve'", "needs a rig with a valve")]
    [InlineData(
        "DClawPoseRandom-v0",
        "rig = 'no-valve'\nlimits.top = [-0.3, 0.48]",
        "top joints to reach -0.48 to 0.48"
    )]
    [InlineData("DClawPoseFixed-v0", "rig = 'no-valve'\nbus.baud = 57600", "at 57600 baud")]
    [InlineData("DClawTurnFixed-v0", "limits.end = [-1, 1]\nreset.clear_pose = [0, -1, 1]", "Widen 'end'")]
    public async Task A_task_that_does_not_suit_the_robot_is_refused_before_any_motion(
        string id,
        string file,
        string why
    )
    {
        var settings = RobotFile.Parse($"{file}\nbus.port = '/dev/absent'", "robot.toml");
        await using var robot = await StartAsync(VirtualRobot.Calibrated(settings));
        var refusal = await Refusal.Of(ErrorReason.Unsupported, () => robot.Client.OpenAsync(id));
        Expect.Mentions(refusal.Message, id, why);
        Assert.Equal(TimeSpan.Zero, robot.Rig.LastPoweredAt);
    }

    [Fact]
    public async Task The_contracts_check_passes_over_a_task_that_does_not_suit_the_robot()
    {
        await using var robot = await StartAsync(VirtualRobot.Shipped);
        string endpoint = robot.Server.Api.Endpoint;
        var (exitCode, output, error) = await CliProcess.RunAsync("check", "DClawPoseFixed-v0", "--endpoint", endpoint);
        Assert.True(exitCode == 0, output + error);
        Expect.Mentions(output, "needs a rig with no valve");
    }

    [Fact]
    public async Task All_tasks_share_one_lease()
    {
        await using var robot = await StartAsync(VirtualRobot.Shipped);
        await using var first = await robot.Client.OpenAsync("DClawScrewRandom-v0").Bounded();
        await using var second = await robot.OpenAsync();
        await first.ResetAsync().Bounded();
        await Refusal.Of(ErrorReason.Busy, () => second.ResetAsync());
        Expect.Mentions((await robot.Operator.GetRobotStatusAsync(new())).LeaseHolder, "DClawScrewRandom-v0");
        await first.StepAsync(ServedRobot.Action(0)).Bounded();

        await first.DisposeAsync().Bounded();
        await second.ResetAsync().Bounded();
    }

    private static async Task<ServedRobot> StartAsync(RobotSettings settings)
    {
        var robot = new ServedRobot { Settings = settings, Others = Simulators };
        await robot.InitializeAsync();
        return robot;
    }
}
