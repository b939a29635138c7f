namespace WflGym.Robot.Tests;

public sealed class RobotContractTests(ServedRobot robot) : EnvironmentContract, IClassFixture<ServedRobot>
{
    protected override string Id => ServedRobot.Id;

    protected override IReadOnlyDictionary<string, object?> Options { get; } =
        new Dictionary<string, object?> { ["max_episode_steps"] = 4L };

    [Fact]
    public async Task It_is_hardware_with_the_simulators_spaces()
    {
        var real = Assert.Single(await robot.Client.ListEnvironmentsAsync().Bounded());
        var simulated = ClawTask.HalfTurn.Description;
        Assert.True(real.IsHardware);
        Assert.Equal(simulated.ObservationSpace, real.ObservationSpace);
        Assert.Equal(simulated.ActionSpace, real.ActionSpace);
        Assert.Equal(simulated.Horizon, real.Horizon);
    }

    protected override Task<IEnvironmentSource> ConnectAsync() => Task.FromResult<IEnvironmentSource>(robot.Client);
}
