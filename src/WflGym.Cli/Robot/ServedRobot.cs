using System.CommandLine;
using Grpc.Core;
using WflGym.Cli.Shared;
using WflGym.Client;

namespace WflGym.Cli.Robot;

/// <summary>A command that calls a running server's RobotService.</summary>
internal abstract class ServedRobot : Command
{
    private readonly ConnectionOptions _connection = new();

    protected ServedRobot(string name, string description)
        : base(name, description)
    {
        _connection.AddTo(this, withAgentEndpoint: false);
        SetAction(CallAsync);
    }

    protected static ValueTask<V1.GetRobotStatusResponse> StatusAsync(
        WflGymClient client,
        V1.RobotService.RobotServiceClient robot,
        CancellationToken cancellationToken
    ) => client.Connection.CallAsync(robot.GetRobotStatusAsync, new V1.GetRobotStatusRequest(), cancellationToken);

    protected abstract Task<int> RunAsync(
        ParseResult parsed,
        WflGymClient client,
        V1.RobotService.RobotServiceClient robot,
        CancellationToken cancellationToken
    );

    private async Task<int> CallAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        using var client = _connection.Connect(parsed);
        var robot = new V1.RobotService.RobotServiceClient(client.Connection.Invoker);
        try
        {
            return await RunAsync(parsed, client, robot, cancellationToken);
        }
        catch (WflGymException error)
            when (error.InnerException is RpcException { StatusCode: StatusCode.Unimplemented })
        {
            throw new WflGymException(
                ErrorReason.Unsupported,
                $"The server at {client.Endpoint} has no robot. Give the --endpoint of `wflgym serve --robot`."
            );
        }
    }
}
