using Microsoft.Extensions.Time.Testing;
using WflGym.Client;
using WflGym.Dynamixel.Bus;
using WflGym.Robot.Control;
using WflGym.Robot.Server;
using WflGym.Robot.Settings;
using WflGym.Server;

namespace WflGym.Robot.Tests;

/// <summary>The robot's server in this process, on a serial line to the emulator's. Clients fall silent only when the test moves the clock.</summary>
public sealed class ServedRobot : IAsyncLifetime
{
    internal const string Id = "DClawTurn-v0";

    internal string? Token { get; init; }

    internal string[] EmulatorOptions { get; init; } = [];

    internal FakeTimeProvider Clock { get; } = new();

    internal Emulator Emulator { get; private set; } = null!;

    internal RobotController Controller { get; private set; } = null!;

    internal RobotServer Server { get; private set; } = null!;

    internal WflGymClient Client { get; private set; } = null!;

    internal V1.RobotService.RobotServiceClient Operator => new(Client.Connection.Invoker);

    public async ValueTask InitializeAsync()
    {
        Emulator = await Emulator.StartAsync(EmulatorOptions);
        var settings = RobotFile.Read(Emulator.Config);
        Controller = new RobotController(settings, settings.OpenLine, stopFile: null);
        Server = await RobotServer
            .StartAsync(
                Controller,
                new ServiceOptions { Token = Token, Clock = Clock },
                new() { Endpoint = "127.0.0.1:0" },
                CancellationToken.None
            )
            .Bounded();

        // The client's clock stands still too, so it sends no keep-alives.
        Client = new WflGymClient(
            Server.Api.Endpoint,
            TestServer.PlainClient with
            {
                Token = Token,
                Clock = new FakeTimeProvider(),
            }
        );
    }

    public async ValueTask DisposeAsync()
    {
        Client.Dispose();
        await Server.DisposeAsync().Bounded();
        Emulator.Dispose();
    }

    internal Task<IEnvironment> OpenAsync(long steps = 10_000) =>
        Client.OpenAsync(Id, new Dictionary<string, object?> { ["max_episode_steps"] = steps }).Bounded();

    internal async Task<IEnvironment> StartEpisodeAsync(long steps = 10_000)
    {
        var environment = await OpenAsync(steps);
        await Patiently.ResetAsync(environment);
        return environment;
    }
}
