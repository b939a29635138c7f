using System.CommandLine;
using WflGym.Dynamixel.Bus;
using WflGym.Environments;
using WflGym.Rigs;
using WflGym.Rigs.AnyRobot;
using WflGym.Robot.Control;
using WflGym.Robot.Driver;
using WflGym.Robot.Server;
using WflGym.Robot.Settings;
using WflGym.Server;

namespace WflGym.Cli.Serve;

/// <summary>`serve --robot`: starts the server, with the robot if one is given.</summary>
internal sealed class RobotServing
{
    private const string DefaultPage = "127.0.0.1:50080";
    private const string AnyLocalPort = "127.0.0.1:0";
    private const string NoPage = "off";

    private readonly Option<string> _robot = new("--robot")
    {
        HelpName = "FILE.toml",
        Description = "Serve the tasks of the robot that this file describes, on its servos.",
    };

    private readonly Option<string> _simulate = new("--simulate")
    {
        HelpName = "FILE.toml",
        Description = "Serve Joints-v0 and JointPose-v0 from the simulator of this robot.",
    };

    private readonly Option<string> _page = new("--page")
    {
        HelpName = "HOST:PORT",
        Description =
            $"Where the robot's live page listens, or '{NoPage}'. "
            + $"Defaults to {DefaultPage}, or a free port if that is taken.",
    };

    public void AddTo(Command command) => Array.ForEach([_robot, _simulate, _page], command.Add);

    public EnvironmentCatalog Simulators(ParseResult parsed)
    {
        if (parsed.GetValue(_simulate) is not { } path)
        {
            return new EnvironmentCatalog(BuiltInEnvironments.All);
        }

        if (parsed.GetValue(_robot) is not null)
        {
            throw WflGymException.Invalid($"Expected --robot or --simulate, but got both. Start a server for each.");
        }

        return new EnvironmentCatalog([.. BuiltInEnvironments.All, .. SimulatedFiles.Of(path)]);
    }

    /// <summary>Runs <paramref name="whileServing"/> with the server and any page's URL, then shuts down.</summary>
    public async Task ServeAsync(
        ParseResult parsed,
        ServiceOptions services,
        ListenOptions listen,
        Func<WflGymServer, string?, Task> whileServing,
        CancellationToken cancellationToken
    )
    {
        string? page = parsed.GetValue(_page);
        if (parsed.GetValue(_robot) is not { } path)
        {
            if (page is not (null or NoPage))
            {
                throw WflGymException.Invalid(
                    $"Expected --robot with --page, since the page shows a robot. Add it, or leave --page out."
                );
            }

            await using var plain = await WflGymServer.StartAsync(services, listen, cancellationToken);
            await whileServing(plain, null);
            return;
        }

        var settings = RobotFile.Read(path);
        var stopFile = new StopFile(Path.GetFullPath(path) + ".stopped");
        using var robot = new RobotController(settings, settings.OpenLine, new Clock(), stopFile);

        // The robot is seen to at the signal itself, and does not wait for connections to drain or agents to be saved.
        await using var onSignal = cancellationToken.Register(robot.Dispose);
        await using var server = await RobotServer.StartAsync(robot, services, listen, cancellationToken);
        if (!await robot.RaisePriorityAsync())
        {
            robot.Warn(
                "The system refused the control thread a higher priority, so a busy machine can delay steps and stops. "
                    + "Allow it with a nice limit of -15, such as systemd's LimitNICE=-15."
            );
        }

        string? url = page == NoPage ? null : await StartPageAsync(server, page, cancellationToken);
        await whileServing(server.Api, url);
        robot.Dispose();
        if (robot.IsLeftHolding && settings.SafeState == SafeState.Hold)
        {
            Console.Error.WriteLine(
                "The robot was not parked, and may still hold. Support it before you cut its power."
            );
        }
    }

    private static async Task<string> StartPageAsync(
        RobotServer server,
        string? endpoint,
        CancellationToken cancellationToken
    )
    {
        try
        {
            return await server.StartPageAsync(endpoint ?? DefaultPage, cancellationToken);
        }
        catch (WflGymException taken) when (endpoint is null && taken.Reason == ErrorReason.Unavailable)
        {
            return await server.StartPageAsync(AnyLocalPort, cancellationToken);
        }
    }
}
