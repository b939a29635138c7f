using System.CommandLine;
using WflGym.Agents;
using WflGym.Cli.Shared;
using WflGym.Client;
using WflGym.Environments;
using WflGym.Environments.DClaw.Simulation;
using WflGym.Robot.BringUp;

namespace WflGym.Cli;

internal sealed class DoctorCommand : Command
{
    private readonly ConnectionOptions _connection = new();

    public DoctorCommand()
        : base("doctor", "Check what this machine can run, and say how to fix what it cannot. It moves no robot.")
    {
        _connection.AddTo(this, withAgentEndpoint: false);
        SetAction(RunAsync);
    }

    private static async Task<string> DescribeRenderingAsync(CancellationToken cancellationToken)
    {
        await using var pendulum = await new EnvironmentCatalog(BuiltInEnvironments.All).OpenAsync(
            "Pendulum-v1",
            null,
            cancellationToken
        );
        await pendulum.ResetAsync(0, null, cancellationToken);
        var frame = await pendulum.RenderAsync(64, 64, cancellationToken);
        return frame.Data.Span.ContainsAnyExcept(frame.Data.Span[0])
            ? "frames are drawn on the CPU, with no display or graphics library"
            : throw new WflGymException(ErrorReason.Internal, "A frame came out blank. Reinstall WflGym.");
    }

    private static async Task<string> DescribeServerAsync(WflGymClient client, CancellationToken cancellationToken)
    {
        var environments = await client.ListEnvironmentsAsync(cancellationToken).OrNoneAsync();
        var kinds = await client.ListAgentKindsAsync(cancellationToken).OrNoneAsync();
        string[] names =
        [
            .. environments.Select(environment => environment.Id + (environment.IsHardware ? " (hardware)" : "")),
            .. kinds.Select(kind => kind.Name),
        ];
        return names.Length > 0
            ? $"{client.Endpoint} offers {string.Join(", ", names)}"
            : throw new WflGymException(
                ErrorReason.Unsupported,
                $"{client.Endpoint} speaks gRPC, but offers no environment or agent. Check the port."
            );
    }

    /// <summary>Prints one line. Something optional that is absent, with <paramref name="neededFor"/> given, is no failure.</summary>
    private static async Task<bool> CheckAsync(string name, Func<Task<string>> describe, string? neededFor = null)
    {
        try
        {
            Console.WriteLine($"ok       {name, -14} {await describe()}");
            return true;
        }
        catch (WflGymException error)
        {
            Console.WriteLine(
                neededFor is null
                    ? $"FAILED   {name, -14} {error.Message}"
                    : $"absent   {name, -14} Needed only for {neededFor}. {error.Message}"
            );
            return neededFor is not null;
        }
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        bool healthy =
            await CheckAsync("vector width", () => Task.FromResult(AgentProbes.VectorWidth()))
            & await CheckAsync("rendering", () => DescribeRenderingAsync(cancellationToken))
            & await CheckAsync(
                "MuJoCo",
                () => Task.FromResult(SimulatorProbe.Describe()),
                "the simulated claw and the emulator"
            )
            & await CheckAsync("libtorch", () => Task.FromResult(AgentProbes.LibTorch()), "--backend torch")
            & await CheckAsync("serial access", () => Task.FromResult(SerialPorts.Probe()));
        if (_connection.Endpoint(parsed) is null)
        {
            Console.WriteLine(
                $"-        {"endpoint", -14} none given; use --endpoint or WFLGYM_ENDPOINT to check a server"
            );
        }
        else
        {
            using var client = _connection.Connect(parsed);
            healthy &= await CheckAsync("endpoint", () => DescribeServerAsync(client, cancellationToken));
        }

        return healthy ? ExitCodes.Success : ExitCodes.Failure;
    }
}
