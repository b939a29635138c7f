using Microsoft.Extensions.Time.Testing;
using WflGym.Client;
using WflGym.Robot.Control;
using WflGym.Robot.Server;
using WflGym.Robot.Settings;
using WflGym.Server;

namespace WflGym.Robot.Tests;

/// <summary>
/// The robot's server in this process, on a real socket, with the shipped settings and the bus on the test's clock.
/// Clients fall silent only when the test moves the server's clock.
/// </summary>
public sealed class ServedRobot : IAsyncLifetime
{
    internal const string Id = "DClawTurn-v0";

    internal static EpisodePlan HalfTurn { get; } = new(Id, ClawStart.Zero.Angles, Claw.ControlPeriod);

    internal RobotSettings Settings { get; init; } = VirtualRobot.Shipped;

    internal EnvironmentCatalog Others { get; init; } = new();

    internal string? Token { get; init; }

    internal FakeTimeProvider ServerClock { get; } = new();

    internal TemporaryFolder Folder { get; } = new();

    internal SharedRig Rig => field ??= new SharedRig(Settings);

    internal RobotController Controller { get; private set; } = null!;

    internal RobotServer Server { get; private set; } = null!;

    internal WflGymClient Client { get; private set; } = null!;

    internal V1.RobotService.RobotServiceClient Operator => new(Client.Connection.Invoker);

    public async ValueTask InitializeAsync()
    {
        Controller = new RobotController(Settings, Rig.OpenLine, Rig, new StopFile(Folder["stopped"]));
        var services = new ServiceOptions
        {
            Token = Token,
            Clock = ServerClock,
            Environments = Others,
        };
        var listen = new ListenOptions { Endpoint = "127.0.0.1:0" };
        Server = await RobotServer.StartAsync(Controller, services, listen, CancellationToken.None).Bounded();

        // The client's clock stands still too, so it sends no keep-alives.
        var options = TestServer.PlainClient with { Token = Token, Clock = new FakeTimeProvider() };
        Client = new WflGymClient(Server.Api.Endpoint, options);
    }

    public async ValueTask DisposeAsync()
    {
        Client.Dispose();
        await Server.DisposeAsync().Bounded();
        Rig.Dispose();
        Folder.Dispose();
    }

    /// <summary>An action that moves every finger joint by the same amount.</summary>
    internal static SpaceValue Action(double value) =>
        new(NdArray.FromDoubles(DType.Float32, [Claw.FingerJoints], [.. Enumerable.Repeat(value, Claw.FingerJoints)]));

    internal Task<IEnvironment> OpenAsync(long steps = 10_000) =>
        Client.OpenAsync(Id, new Dictionary<string, object?> { ["max_episode_steps"] = steps }).Bounded();

    internal async Task<IEnvironment> StartEpisodeAsync(long steps = 10_000)
    {
        var environment = await OpenAsync(steps);
        await environment.ResetAsync().Bounded();
        return environment;
    }
}
