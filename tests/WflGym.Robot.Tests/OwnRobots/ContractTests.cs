using WflGym.Rigs.AnyRobot;

namespace WflGym.Robot.Tests.OwnRobots;

public abstract class ArmContract(string id, bool isOnServos) : EnvironmentContract
{
    private readonly Workshop _shop = new();
    private ServedRobot? _served;

    protected override string Id => id;

    protected override IReadOnlyDictionary<string, object?> Options { get; } =
        new Dictionary<string, object?> { ["max_episode_steps"] = 4L };

    public override async ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        await (_served?.DisposeAsync() ?? default);
        _shop.Dispose();
        await base.DisposeAsync();
    }

    protected override async Task<IEnvironmentSource> ConnectAsync()
    {
        var settings = _shop.Read(_shop.Init(Workshop.Arm));
        if (!isOnServos)
        {
            return new EnvironmentCatalog(((OwnRobot)settings.Rig).Simulators());
        }

        _served = new ServedRobot { Settings = settings };
        await _served.InitializeAsync();
        return _served.Client;
    }
}

public sealed class JointsInSimulation() : ArmContract("Joints-v0", isOnServos: false);

public sealed class JointPoseInSimulation() : ArmContract("JointPose-v0", isOnServos: false);

public sealed class JointPoseOnServos() : ArmContract("JointPose-v0", isOnServos: true);
