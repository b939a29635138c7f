namespace WflGym.Environments.Tests;

public abstract class InProcess(string id) : EnvironmentContract
{
    protected override string Id => id;

    protected override Task<IEnvironmentSource> ConnectAsync() => Task.FromResult<IEnvironmentSource>(BuiltIn.Catalog);
}

public abstract class OverASocket(string id) : EnvironmentContract
{
    private TestServer _server = null!;

    protected override string Id => id;

    public override async ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        await _server.DisposeAsync();
        await base.DisposeAsync();
    }

    protected override async Task<IEnvironmentSource> ConnectAsync()
    {
        _server = await TestServer.StartAsync(BuiltIn.Catalog);
        return _server.Client;
    }
}

public sealed class PendulumV0InProcess() : InProcess("Pendulum-v0");

public sealed class PendulumV1InProcess() : InProcess("Pendulum-v1");

public sealed class TurnInProcess() : InProcess("DClawTurn-v0");

public sealed class FullTurnInProcess() : InProcess("DClawFullTurn-v0");

public sealed class TurnWithSimToRealOptionsInProcess() : InProcess("DClawTurn-v0")
{
    protected override IReadOnlyDictionary<string, object?> Options { get; } =
        BuiltIn.Options(
            ("randomize_dynamics", true),
            ("observation_noise", 0.025),
            ("action_delay", 0.05),
            ("action_delay_spread", 0.2),
            ("max_episode_steps", 30)
        );
}

public sealed class LaboratoryTurnOverASocket() : OverASocket("DClawTurn-v0")
{
    protected override IReadOnlyDictionary<string, object?> Options { get; } =
        BuiltIn.Options(("physics", "laboratory"), ("max_episode_steps", 6));
}

public sealed class PendulumV0OverASocket() : OverASocket("Pendulum-v0");

public sealed class PendulumV1OverASocket() : OverASocket("Pendulum-v1");

public sealed class TurnOverASocket() : OverASocket("DClawTurn-v0");

public sealed class FullTurnOverASocket() : OverASocket("DClawFullTurn-v0");
