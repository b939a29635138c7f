using System.IO.Pipes;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace WflGym.Robot.Emulation;

/// <summary>
/// How other processes of the same user reach a running emulator: one line of JSON each way, on a pipe named after its
/// robot file.
/// </summary>
internal static class EmulatorControl
{
    private const int MostCallers = 8;
    private const PipeOptions Private = PipeOptions.CurrentUserOnly | PipeOptions.Asynchronous;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    public static JsonSerializerOptions Json { get; } =
        new()
        {
            PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
            NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        };

    public static bool IsRunning(string configPath)
    {
        using var pipe = TryConnect(configPath);
        return pipe is not null;
    }

    /// <summary>Whether a serial port is that of a running emulator.</summary>
    public static bool IsRunningOn(string port) =>
        port.EndsWith(EmulatorHost.PortSuffix, StringComparison.Ordinal)
        && IsRunning(port[..^EmulatorHost.PortSuffix.Length]);

    /// <summary>Answers callers until cancelled. It is listening by the time that it returns its task.</summary>
    public static async Task ServeAsync(string configPath, EmulatorHost host, CancellationToken cancellationToken)
    {
        // This stream is never used. It keeps the socket listening between callers.
        await using var listening = Listen(configPath);
        while (!cancellationToken.IsCancellationRequested)
        {
            await using var caller = Listen(configPath);
            try
            {
                await caller.WaitForConnectionAsync(cancellationToken).ConfigureAwait(false);
                var fault = await ReadAsync<InjectedFault>(caller, cancellationToken).ConfigureAwait(false);
                await WriteAsync(caller, host.Control(fault)).ConfigureAwait(false);
            }
            catch (Exception exception) when (IsCallersOwnFailure(exception))
            {
                // A caller that dies or sends nonsense harms only itself.
            }
        }
    }

    /// <summary>Injects a fault, if one is given, and returns the rig's state once it has taken effect.</summary>
    public static async Task<RigStatus> CallAsync(
        string configPath,
        InjectedFault? fault = null,
        CancellationToken cancellationToken = default
    )
    {
        if (fault is not null)
        {
            // Only the running emulator knows its servos.
            var rig = await CallAsync(configPath, fault: null, cancellationToken).ConfigureAwait(false);
            fault.Check([.. rig.Servos.Select(servo => (byte)servo.Id)]);
        }

        await using var pipe = TryConnect(configPath) ?? throw NotRunning(configPath);
        try
        {
            await WriteAsync(pipe, fault).ConfigureAwait(false);
            return (await ReadAsync<RigStatus>(pipe, cancellationToken).ConfigureAwait(false))!;
        }
        catch (Exception exception) when (exception is IOException or JsonException or TimeoutException)
        {
            throw new WflGymException(
                ErrorReason.Unavailable,
                $"The emulator for {configPath} did not answer. Check that it is still running.",
                exception
            );
        }
    }

    private static WflGymException NotRunning(string configPath) =>
        new(
            ErrorReason.Unavailable,
            $"No emulator is running for {configPath}. Give the file that `wflgym emulate --write-config` was given."
        );

    private static bool IsCallersOwnFailure(Exception exception) =>
        exception
            is IOException
                or JsonException
                or WflGymException
                or OperationCanceledException
                or UnauthorizedAccessException
                or TimeoutException;

    private static NamedPipeServerStream Listen(string configPath) =>
        new(PipeName(configPath), PipeDirection.InOut, MostCallers, PipeTransmissionMode.Byte, Private);

    private static NamedPipeClientStream? TryConnect(string configPath)
    {
        var pipe = new NamedPipeClientStream(".", PipeName(configPath), PipeDirection.InOut, Private);
        try
        {
            pipe.Connect(timeout: 0);
            return pipe;
        }
        catch (Exception exception) when (exception is TimeoutException or UnauthorizedAccessException)
        {
            // Another user's emulator is out of reach too.
            pipe.Dispose();
            return null;
        }
    }

    // A hash, because the path of a socket may hold only about a hundred bytes.
    public static string PipeName(string configPath)
    {
        byte[] hash = SHA256.HashData(Encoding.UTF8.GetBytes(Path.GetFullPath(configPath)));
        return "wflgym-" + Convert.ToHexStringLower(hash)[..16];
    }

    private static ValueTask WriteAsync<T>(Stream pipe, T message) =>
        pipe.WriteAsync(Encoding.UTF8.GetBytes(JsonSerializer.Serialize(message, Json) + "\n"));

    private static async Task<T?> ReadAsync<T>(Stream pipe, CancellationToken cancellationToken)
    {
        using var reader = new StreamReader(pipe, leaveOpen: true);
        string? line = await reader
            .ReadLineAsync(cancellationToken)
            .AsTask()
            .WaitAsync(Patience, cancellationToken)
            .ConfigureAwait(false);
        return JsonSerializer.Deserialize<T>(line ?? "", Json);
    }
}
