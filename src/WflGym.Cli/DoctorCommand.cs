using System.CommandLine;
using WflGym.Agents;
using WflGym.Cli.Gym;
using WflGym.Cli.Shared;
using WflGym.Client;
using WflGym.Environments;
using WflGym.Environments.DClaw.Simulation;
using WflGym.Robot.BringUp;

namespace WflGym.Cli;

internal sealed class DoctorCommand : Command
{
    private const int TrialSteps = 20;

    private readonly Argument<string> _environment = new("ENV")
    {
        Description = "A simulated environment to try with a few random actions, such as gym:./task.py:MyTask.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly EnvironmentChoice _options = new();
    private readonly ConnectionOptions _connection = new();
    private bool _hasFailed;

    public DoctorCommand()
        : base("doctor", "Check what this machine can run, and say how to fix what it cannot. It moves no robot.")
    {
        Add(_environment);
        _options.AddTo(this);
        _connection.AddTo(this, withAgentEndpoint: false);
        SetAction(RunAsync);
    }

    private static async Task<string> DescribeRenderingAsync(CancellationToken cancellationToken)
    {
        var catalog = new EnvironmentCatalog(BuiltInEnvironments.All);
        await using var pendulum = await catalog.OpenAsync("Pendulum-v1", null, cancellationToken);
        await pendulum.ResetAsync(0, null, cancellationToken);
        var frame = await pendulum.RenderAsync(64, 64, cancellationToken);
        if (!frame.Data.Span.ContainsAnyExcept(frame.Data.Span[0]))
        {
            throw new WflGymException(ErrorReason.Internal, "A frame came out blank. Reinstall WflGym.");
        }

        return "built-in tasks are drawn on the CPU, with no display or graphics library";
    }

    private static async Task<string> DescribePythonAsync(CancellationToken cancellationToken)
    {
        var lines = await PythonProcess.RunAsync(["--version"], cancellationToken);
        if (lines.Find(line => line.StartsWith("wflgym ", StringComparison.Ordinal)) is not { } versions)
        {
            throw new WflGymException(
                ErrorReason.MissingDependency,
                $"Expected Python, but {Interpreter.Find()} does not act like it. Check {Interpreter.Setting}."
            );
        }

        return $"{Interpreter.Find()} has {versions}";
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
        if (names.Length == 0)
        {
            throw new WflGymException(
                ErrorReason.Unsupported,
                $"{client.Endpoint} speaks gRPC, but offers no environment or agent. Check the port."
            );
        }

        return $"{client.Endpoint} offers {string.Join(", ", names)}";
    }

    private static void Print(string verdict, string name, string text) =>
        Console.WriteLine($"{verdict, -8} {name, -14} {text}");

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        string? id = parsed.GetValue(_environment);
        if (id is null)
        {
            _options.RequireNone(parsed);
        }

        await CheckAsync("vector width", AgentProbes.VectorWidth);
        await CheckAsync("rendering", () => DescribeRenderingAsync(cancellationToken));
        await CheckAsync("MuJoCo", SimulatorProbe.Describe, neededFor: "the simulated claw and the emulator");
        await CheckAsync("Python", () => DescribePythonAsync(cancellationToken), neededFor: "gym: environments");
        await CheckAsync("libtorch", AgentProbes.LibTorch, neededFor: "--backend torch");
        await CheckAsync("serial access", () => SerialPorts.Probe());
        if (_connection.Endpoint(parsed) is null)
        {
            Print("-", "endpoint", "none given; use --endpoint or WFLGYM_ENDPOINT to check a server");
        }
        else
        {
            using var client = _connection.Connect(parsed);
            await CheckAsync("endpoint", () => DescribeServerAsync(client, cancellationToken));
        }

        if (id is not null)
        {
            await CheckAsync("environment", () => TryOutAsync(id, parsed, cancellationToken));
        }

        return _hasFailed ? ExitCodes.Failure : ExitCodes.Success;
    }

    private async Task<string> TryOutAsync(string id, ParseResult parsed, CancellationToken cancellationToken)
    {
        using var sources = new Sources(_connection.Endpoint(parsed), null, _connection.ClientOptions(parsed));
        var offered = await sources.Environments.ListEnvironmentsAsync(cancellationToken);
        var listed = offered.FirstOrDefault(environment => environment.Id == id);
        var options = listed is null ? _options.AsTyped(parsed) : _options.CheckedFor(listed, parsed);
        await using var environment = await sources.Environments.OpenAsync(id, options, cancellationToken);
        if (environment.Description.IsHardware)
        {
            return $"{id} opens; it is hardware, so it was not moved";
        }

        var random = new NumpyRandom(0);
        await environment.ResetAsync(0, null, cancellationToken);
        for (int step = 0; step < TrialSteps; step++)
        {
            var result = await environment.StepAsync(
                environment.Description.ActionSpace.Sample(random),
                cancellationToken
            );
            if (result.Terminated || result.Truncated)
            {
                await environment.ResetAsync(null, null, cancellationToken);
            }
        }

        return Invariant($"{id} resets, and takes {TrialSteps} random actions");
    }

    private Task CheckAsync(string name, Func<string> describe, string? neededFor = null) =>
        CheckAsync(name, () => Task.FromResult(describe()), neededFor);

    /// <summary>Prints one line. What has a <paramref name="neededFor"/> is optional, so it cannot fail.</summary>
    private async Task CheckAsync(string name, Func<Task<string>> describe, string? neededFor = null)
    {
        try
        {
            Print("ok", name, await describe());
        }
        catch (WflGymException error) when (neededFor is not null)
        {
            Print("absent", name, $"Needed only for {neededFor}. {error.Message}");
        }
        catch (WflGymException error)
        {
            Print("FAILED", name, error.Message);
            _hasFailed = true;
        }
    }
}
