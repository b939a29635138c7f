using System.CommandLine;
using System.Text;
using WflGym;
using WflGym.Cli;
using WflGym.Cli.Shared;
using WflGym.Robot.Control;

// On a busy machine, most of an emergency stop's time is this process waiting for a core while it starts.
if (args is ["robot", "stop", ..])
{
    Priority.TryRaiseProcess();
}
else
{
    CppRuntime.RestartIfMuJoCoNeedsIt();
}

Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);

// Learners and batches keep pool threads busy, and the pool grows too slowly for a robot's keep-alives to wait on it.
ThreadPool.SetMinThreads((2 * Environment.ProcessorCount) + 4, 1);

var root = Commands.RootFor(args);
var parsed = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
if (args.Length > 0 && UsageErrors.AreIn(parsed))
{
    return UsageErrors.Report(parsed);
}

using var interruption = new Interruption();
try
{
    var configuration = new InvocationConfiguration
    {
        EnableDefaultExceptionHandler = false,
        ProcessTerminationTimeout = null,
    };
    return await parsed.InvokeAsync(configuration, interruption.Token);
}
catch (OperationCanceledException) when (interruption.Token.IsCancellationRequested)
{
    return ExitCodes.Interrupted;
}
catch (Exception exception) when (exception is WflGymException or IOException or UnauthorizedAccessException)
{
    Console.Error.WriteLine($"error: {exception.Message}");
    return exception is WflGymException { Reason: ErrorReason.InvalidArgument or ErrorReason.NotFound }
        ? ExitCodes.BadInput
        : ExitCodes.Failure;
}
