using System.IO.Pipes;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace WflGym.Robot.Emulation;

/// <summary>How other processes of the same user reach a running emulator: one line of JSON each way, on a pipe named after its robot file.</summary>
internal static class EmulatorControl
{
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

    /// <summary>Answers callers until cancelled. It is listening by the time that it returns its task.</summary>
    public static async Task ServeAsync(string configPath, EmulatorHost host, CancellationToken cancellationToken)
    {
        await using var pipe = new NamedPipeServerStream(
            PipeName(configPath),
            PipeDirection.InOut,
            8,
            PipeTransmissionMode.Byte,
            Private
        );
        while (!cancellationToken.IsCancellationRequested)
        {
            // The unused stream above keeps the socket listening between callers.
            await using var caller = new NamedPipeServerStream(
                PipeName(configPath),
                PipeDirection.InOut,
                8,
                PipeTransmissionMode.Byte,
                Private
            );
            try
            {
                await caller.WaitForConnectionAsync(cancellationToken).ConfigureAwait(false);
                await WriteAsync(
                        caller,
                        host.Control(await ReadAsync<InjectedFault>(caller, cancellationToken).ConfigureAwait(false))
                    )
                    .ConfigureAwait(false);
            }
            catch (Exception exception)
                when (exception
                        is IOException
                            or JsonException
                            or WflGymException
                            or OperationCanceledException
                            or UnauthorizedAccessException
                            or TimeoutException
                )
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
        fault?.Check(EmulatedRig.Ids);
        await using var pipe = TryConnect(configPath)
            ?? throw new WflGymException(
                ErrorReason.Unavailable,
                $"No emulator is running for {configPath}. Give the file that `wflgym emulate --write-config` was given."
            );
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

    private static NamedPipeClientStream? TryConnect(string configPath)
    {
        var pipe = new NamedPipeClientStream(".", PipeName(configPath), PipeDirection.InOut, Private);
        try
        {
            pipe.Connect(timeout: 0);
            return pipe;
        }
        catch (TimeoutException)
        {
            pipe.Dispose();
            return null;
        }
    }

    // A hash, because the path of a socket may hold only about a hundred bytes.
    private static string PipeName(string configPath) =>
        "wflgym-"
        + Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(Path.GetFullPath(configPath))))[..16];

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
