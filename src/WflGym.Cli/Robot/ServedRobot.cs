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
        SetAction(
            async (parsed, cancellationToken) =>
            {
                using var client = _connection.Connect(parsed);
                try
                {
                    return await RunAsync(
                        client.Connection,
                        new V1.RobotService.RobotServiceClient(client.Connection.Invoker),
                        cancellationToken
                    );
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
        );
    }

    protected abstract Task<int> RunAsync(
        Connection connection,
        V1.RobotService.RobotServiceClient robot,
        CancellationToken cancellationToken
    );
}

internal sealed class StopRobot()
    : ServedRobot("stop", "The emergency stop: release all torque at once, and keep it off until `wflgym robot clear`.")
{
    protected override async Task<int> RunAsync(
        Connection connection,
        V1.RobotService.RobotServiceClient robot,
        CancellationToken cancellationToken
    )
    {
        var stopping = connection
            .CallAsync(robot.StopRobotAsync, new V1.StopRobotRequest(), cancellationToken)
            .AsTask();

        // Retries go on for many seconds, which a person beside a moving robot must not spend waiting.
        if (
            await Task.WhenAny(stopping, Task.Delay(TimeSpan.FromSeconds(1), cancellationToken)) != stopping
            || stopping.IsFaulted
        )
        {
            Console.Error.WriteLine("The stop is not confirmed. If the robot is moving, cut the servos' power.");
        }

        var reply = await stopping;
        Console.WriteLine(
            reply.TorqueReleased
                ? "Stopped: all torque is off. `wflgym robot clear` lets the robot move again."
                : "Stopped, but not every servo confirmed that its torque is off. Cut the servos' power."
        );
        return reply.TorqueReleased ? ExitCodes.Success : ExitCodes.Failure;
    }
}

internal sealed class ClearRobot()
    : ServedRobot(
        "clear",
        "Clear the emergency stop, or a fault that asked for a person. The robot moves at the next reset."
    )
{
    protected override async Task<int> RunAsync(
        Connection connection,
        V1.RobotService.RobotServiceClient robot,
        CancellationToken cancellationToken
    )
    {
        // Reaching the server may take retries, but the clearing itself gets none: a late repeat could undo a newer stop.
        var before = await connection.CallAsync(
            robot.GetRobotStatusAsync,
            new V1.GetRobotStatusRequest(),
            cancellationToken
        );
        try
        {
            var reply = await robot.ClearRobotAsync(
                new(),
                connection.Attempt(connection.Options.ReconnectTimeout, cancellationToken)
            );
            Console.WriteLine(
                reply.WasLatched
                    ? $"Cleared; the robot moves at the next reset. It had said: {before.Detail}"
                    : "Nothing was latched."
            );
            return ExitCodes.Success;
        }
        catch (RpcException error)
        {
            throw new WflGymException(
                ErrorReason.Unavailable,
                $"{connection.Address} did not confirm it ({error.StatusCode}). See `wflgym robot status`.",
                error
            );
        }
    }
}

internal sealed class ShowRobot() : ServedRobot("status", "Print what a served robot is doing, as JSON.")
{
    protected override async Task<int> RunAsync(
        Connection connection,
        V1.RobotService.RobotServiceClient robot,
        CancellationToken cancellationToken
    )
    {
        var status = await connection.CallAsync(
            robot.GetRobotStatusAsync,
            new V1.GetRobotStatusRequest(),
            cancellationToken
        );
        var format = Google
            .Protobuf.JsonFormatter.Settings.Default.WithFormatDefaultValues(true)
            .WithPreserveProtoFieldNames(true)
            .WithIndentation();
        Console.WriteLine(new Google.Protobuf.JsonFormatter(format).Format(status));
        return ExitCodes.Success;
    }
}
