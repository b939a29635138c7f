using System.CommandLine;
using Grpc.Core;
using WflGym.Cli.Shared;
using WflGym.Client;

namespace WflGym.Cli.Robot;

internal sealed class ClearRobot()
    : ServedRobot(
        "clear",
        "Clear the emergency stop, or a fault that asked for a person. The robot moves at the next reset."
    )
{
    protected override async Task<int> RunAsync(
        ParseResult parsed,
        WflGymClient client,
        V1.RobotService.RobotServiceClient robot,
        CancellationToken cancellationToken
    )
    {
        // Reaching the server may take retries, but the clearing gets none: a late repeat could undo a newer stop.
        var before = await StatusAsync(client, robot, cancellationToken);
        try
        {
            var once = client.Connection.Attempt(client.Connection.Options.ReconnectTimeout, cancellationToken);
            var reply = await robot.ClearRobotAsync(new(), once);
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
                $"{client.Connection.Address} did not confirm it ({error.StatusCode}). See `wflgym robot status`.",
                error
            );
        }
    }
}
