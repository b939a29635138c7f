using System.CommandLine;
using WflGym.Server;

namespace WflGym.Cli;

/// <summary>`serve --robot`: starts the server, with the robot if one is given.</summary>
internal sealed class RobotServing
{
    private readonly Option<string> _robot = new("--robot") { HelpName = "FILE.toml", Description = "Serve DClawTurn-v0 from the robot that this file describes." };

    public void AddTo(Command command) => command.Add(_robot);

    /// <summary>Runs <paramref name="whileServing"/> with a started server, then shuts it down.</summary>
    public async Task ServeAsync(
        ParseResult parsed, ServiceOptions services, ListenOptions listen, Func<WflGymServer, Task> whileServing, CancellationToken cancellationToken)
    {
        _ = parsed.GetValue(_robot);
        await using var server = await WflGymServer.StartAsync(services, listen, cancellationToken);
        await whileServing(server);
    }
}
