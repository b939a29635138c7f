using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Client;

namespace WflGym.Cli.Robot;

internal sealed class StopRobot()
    : ServedRobot(
        "stop",
        "The emergency stop: release all torque at once, or hold the pose, until `wflgym robot clear`."
    )
{
    protected override async Task<int> RunAsync(
        ParseResult parsed,
        WflGymClient client,
        V1.RobotService.RobotServiceClient robot,
        CancellationToken cancellationToken
    )
    {
        var request = new V1.StopRobotRequest();
        var stopping = client.Connection.CallAsync(robot.StopRobotAsync, request, cancellationToken).AsTask();

        // Retries go on for many seconds, which a person beside a moving robot must not spend waiting.
        await Task.WhenAny(stopping, Task.Delay(TimeSpan.FromSeconds(1), cancellationToken));
        if (!stopping.IsCompletedSuccessfully)
        {
            Console.Error.WriteLine("The stop is not confirmed. If the robot is moving, cut the servos' power.");
        }

        var reply = await stopping;
        Console.WriteLine(
            reply switch
            {
                { TorqueReleased: true } =>
                    "Stopped: all torque is off. `wflgym robot clear` lets the robot move again.",
                { Holding: true } => "Stopped: the robot holds its pose. `wflgym robot clear` lets it move again.",
                _ => "Stopped, but not every servo confirmed its safe state. Cut the servos' power.",
            }
        );
        return reply.TorqueReleased || reply.Holding ? ExitCodes.Success : ExitCodes.Failure;
    }
}
