using WflGym.Environments.DClaw.Simulation;

namespace WflGym.Identification.Tests;

public sealed class ExcitationTests
{
    // A post stands in the way of the goals beyond it.
    private const string ArmAndPost = """
        <mujoco><compiler angle="radian" autolimits="true"/><option timestep="0.005"/>
        <worldbody><geom pos="0.13 0.075 1" size="0.005"/>
        <body pos="0 0 1"><joint name="turn" axis="0 0 1" range="-2.5 2.5"/>
        <geom pos="0.15 0 0" size="0.01" mass="0.05"/></body></worldbody>
        <actuator><position joint="turn" kp="3"/></actuator></mujoco>
        """;

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_claw_moves_every_finger_joint_and_touches_nothing(bool hasValve)
    {
        var rig = hasValve ? ClawRig.Valve : ClawRig.NoValve;
        using var folder = new TemporaryFolder();
        using var robot = new EmulatedRobot(EmulatedRobot.ClawOn(rig), friction: 0.05);
        await robot.ExciteAsync(folder["motion"]);

        var motion = RecordedMotion.Read(folder["motion"], null);
        Assert.InRange(robot.Clock.Now.TotalSeconds, motion.Seconds, 120);
        Assert.All(Enumerable.Range(0, Claw.FingerJoints), joint =>
            Assert.True(motion.Travel(joint, sample => sample.Angles) > 0.25)
        );
        var geoms = ClawPhysics.Of(rig).Model.List()["GEOM"];
        using var model = new MuJoCo.Simulation(ClawPhysics.Of(rig).Model, cullPairs: false);
        foreach (var sample in motion.Trials.SelectMany(trial => trial.Samples.Where((_, row) => row % 10 == 5)))
        {
            sample.Angles.CopyTo(model.Positions);
            Assert.Empty(model.FindContacts(geoms));
        }
    }

    [Fact]
    public async Task A_users_robot_keeps_to_its_side_of_an_obstacle()
    {
        using var desk = new Desk(ArmAndPost);
        var motion = await desk.SimulateAsync([]);
        double[] goals = [.. motion.Trials.SelectMany(trial => trial.Samples).Select(sample => sample.Goals[0])];
        Assert.InRange(goals.Max(), 0, 0.45);
        Assert.InRange(goals.Min(), -2.5, -0.8);
    }

    [Fact]
    public async Task A_joint_that_does_not_follow_ends_the_motion()
    {
        using var desk = new Desk();
        var options = new Dictionary<string, object?> { ["joint_friction"] = new[] { 50.0 } };
        var refusal = await Assert.ThrowsAsync<WflGymException>(() => desk.SimulateAsync(options));
        Assert.Contains("'swing' to follow", refusal.Message, StringComparison.Ordinal);
    }
}
