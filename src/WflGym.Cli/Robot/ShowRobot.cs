using System.CommandLine;
using Google.Protobuf;
using WflGym.Cli.Shared;
using WflGym.Client;

namespace WflGym.Cli.Robot;

internal sealed class ShowRobot() : ServedRobot("status", "Print what a served robot is doing, as JSON.")
{
    protected override async Task<int> RunAsync(
        ParseResult parsed,
        WflGymClient client,
        V1.RobotService.RobotServiceClient robot,
        CancellationToken cancellationToken
    )
    {
        var status = await StatusAsync(client, robot, cancellationToken);
        var format = JsonFormatter.Settings.Default.WithFormatDefaultValues(true).WithPreserveProtoFieldNames(true);
        Console.WriteLine(new JsonFormatter(format.WithIndentation()).Format(status));
        return ExitCodes.Success;
    }
}
