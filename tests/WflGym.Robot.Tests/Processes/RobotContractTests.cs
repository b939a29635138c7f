namespace WflGym.Robot.Tests;

public sealed class RobotContractTests(ServedRobot robot) : EnvironmentContract, IClassFixture<ServedRobot>
{
    protected override string Id => ServedRobot.Id;

    protected override IReadOnlyDictionary<string, object?> Options { get; } =
        new Dictionary<string, object?> { ["max_episode_steps"] = 4L };

    [Fact]
    public async Task It_is_hardware_with_the_simulators_spaces()
    {
        var (real, simulated) = (
            Assert.Single(await robot.Client.ListEnvironmentsAsync().Bounded()),
            ClawTask.HalfTurn.Description
        );
        Assert.Equal(
            (simulated.ObservationSpace, simulated.ActionSpace, simulated.Horizon, true),
            (real.ObservationSpace, real.ActionSpace, real.Horizon, real.IsHardware)
        );
    }

    protected override Task<IEnvironmentSource> ConnectAsync() => Task.FromResult<IEnvironmentSource>(robot.Client);
}
