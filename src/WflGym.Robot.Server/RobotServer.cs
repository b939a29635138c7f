using Microsoft.Extensions.DependencyInjection;
using WflGym.Robot.Control;
using WflGym.Robot.Server.Page;
using WflGym.Server.Hosting;

namespace WflGym.Robot.Server;

/// <summary>A server of a robot's tasks. Disposing of it sees to the robot first.</summary>
internal sealed class RobotServer : IAsyncDisposable
{
    private readonly RobotController _robot;
    private Listener? _page;

    private RobotServer(RobotController robot, WflGymServer api)
    {
        _robot = robot;
        Api = api;
    }

    public WflGymServer Api { get; }

    /// <summary>Takes over the robot. The other environments of <paramref name="services"/> are served too.</summary>
    public static async Task<RobotServer> StartAsync(
        RobotController robot,
        ServiceOptions services,
        ListenOptions listen,
        CancellationToken cancellationToken
    )
    {
        try
        {
            var descriptions = await services.Environments.ListEnvironmentsAsync(cancellationToken);
            var others = descriptions.Select(description => services.Environments.Find(description.Id));
            var withRobot = services with
            {
                Environments = new EnvironmentCatalog([.. others, .. robot.Settings.Rig.Tasks(robot)]),
            };
            var api = await WflGymServer.StartAsync(
                withRobot,
                listen,
                collection => collection.AddSingleton(robot).AddGuardedService<RobotGrpcService>(withRobot),
                endpoints => endpoints.MapGuardedService<RobotGrpcService>(),
                cancellationToken
            );
            RobotTelemetry.Attach(robot, api.Services);
            return new RobotServer(robot, api);
        }
        catch
        {
            robot.Dispose();
            throw;
        }
    }

    /// <summary>Starts the live page, and returns its URL.</summary>
    public async Task<string> StartPageAsync(string endpoint, CancellationToken cancellationToken)
    {
        var service = Api.Services.GetRequiredService<RobotGrpcService>();
        var page = new LivePage(service, Api.Guard, Protocol.Address.Parse(endpoint).Host);
        _page = await Api.StartSidePortAsync(endpoint, _ => { }, page.Map, cancellationToken);
        string scheme = _page.Address.WantsTls ? "https" : "http";
        return $"{scheme}://{_page.Address}/";
    }

    public async ValueTask DisposeAsync()
    {
        _robot.Dispose();
        if (_page is not null)
        {
            await _page.DisposeAsync();
        }

        await Api.DisposeAsync();
    }
}
