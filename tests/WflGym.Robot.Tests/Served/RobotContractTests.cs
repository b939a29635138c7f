using WflGym.Environments.DClaw.Tasks.Paper;

namespace WflGym.Robot.Tests;

public sealed class RobotContractTests(ServedRobot robot) : EnvironmentContract, IClassFixture<ServedRobot>
{
    protected override string Id => ServedRobot.Id;

    protected override IReadOnlyDictionary<string, object?> Options { get; } =
        new Dictionary<string, object?> { ["max_episode_steps"] = 4L };

    [Fact]
    public async Task It_is_hardware_with_the_simulators_spaces()
    {
        var real = Assert.Single(await robot.Client.ListEnvironmentsAsync().Bounded(), listed => listed.Id == Id);
        var simulated = PaperTasks.HalfTurn.Description;
        Assert.True(real.IsHardware);
        Assert.Equal(simulated.ObservationSpace, real.ObservationSpace);
        Assert.Equal(simulated.ActionSpace, real.ActionSpace);
        Assert.Equal(simulated.Horizon, real.Horizon);
    }

    protected override Task<IEnvironmentSource> ConnectAsync() => Task.FromResult<IEnvironmentSource>(robot.Client);
}

public abstract class RobelOnServos(string id, bool hasValve) : EnvironmentContract
{
    private readonly ServedRobot _robot = new()
    {
        Settings = VirtualRobot.ShippedFor(hasValve ? ClawRig.Valve : ClawRig.NoValve),
    };

    protected override string Id => id;

    protected override IReadOnlyDictionary<string, object?> Options { get; } =
        new Dictionary<string, object?> { ["max_episode_steps"] = 4L };

    public override async ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        await _robot.DisposeAsync();
        await base.DisposeAsync();
    }

    protected override async Task<IEnvironmentSource> ConnectAsync()
    {
        await _robot.InitializeAsync();
        return _robot.Client;
    }
}

public sealed class PoseRandomOnServos() : RobelOnServos("DClawPoseRandom-v0", hasValve: false);

public sealed class ScrewRandomOnServos() : RobelOnServos("DClawScrewRandom-v0", hasValve: true);
