using System.Buffers.Binary;
using System.IO.Pipes;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using WflGym.Protocol;

namespace WflGym.Cli.Gym;

/// <summary>The calls of the link, as link.py numbers them.</summary>
internal enum HostCall : byte
{
    Describe,
    Open,
    Reset,
    Step,
    Render,
    MaySplit,
    Keep,
    Close,
}

/// <summary>
/// Two unnamed pipes to a Python host, which no other process can reach. The package's _host/link.py is the other end,
/// and describes the messages.
/// </summary>
internal sealed class HostLink : IDisposable
{
    private const int HeaderBytes = sizeof(int) + 1;
    private const int PollMilliseconds = 50;
    private const short Readable = 1;

    private readonly AnonymousPipeServerStream _requests = new(PipeDirection.Out, HandleInheritability.Inheritable);
    private readonly AnonymousPipeServerStream _replies = new(PipeDirection.In, HandleInheritability.Inheritable);
    private byte[] _received = new byte[1 << 16];
    private int _receivedBytes;

    // More than one after a call was abandoned.
    private int _repliesOwed;

    /// <summary>The host's ends, as its <c>--link</c> takes them.</summary>
    public string Handles => $"{_requests.GetClientHandleAsString()},{_replies.GetClientHandleAsString()}";

    /// <summary>Closes this process's copies of the host's ends, once the host has inherited them.</summary>
    public void ReleaseHostsEnds()
    {
        _requests.DisposeLocalCopyOfClientHandle();
        _replies.DisposeLocalCopyOfClientHandle();
    }

    public void Send(HostCall call, ReadOnlySpan<byte> payload)
    {
        var message = new byte[HeaderBytes + payload.Length];
        BinaryPrimitives.WriteInt32LittleEndian(message, payload.Length);
        message[sizeof(int)] = (byte)call;
        payload.CopyTo(message.AsSpan(HeaderBytes));
        _repliesOwed++;
        try
        {
            _requests.Write(message);
        }
        catch (IOException)
        {
            // The host has ended, which the wait for its reply reports.
        }
    }

    /// <summary>The reply to the last call that was sent, or null if the host has gone.</summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<byte[]?> ReceiveAsync(Task exit, CancellationToken cancellationToken)
    {
        while (true)
        {
            if (TakeReply() is not var (hasFailed, payload))
            {
                int count = OperatingSystem.IsWindows()
                    ? await _replies.ReadAsync(_received.AsMemory(_receivedBytes), cancellationToken)
                    : ReadOnThisThread(exit, cancellationToken);
                if (count == 0)
                {
                    return null;
                }

                _receivedBytes += count;
            }
            else if (--_repliesOwed == 0)
            {
                return hasFailed ? throw ErrorIn(payload) : payload;
            }
        }
    }

    public void Dispose()
    {
        _requests.Dispose();
        _replies.Dispose();
    }

    private static WflGymException ErrorIn(byte[] payload)
    {
        string[] parts = Encoding.UTF8.GetString(payload).Split(' ', 2);
        var reason = Array.Find(Enum.GetValues<ErrorReason>(), known => known.WireName() == parts[0]);
        return new WflGymException(reason, parts[1]);
    }

    [DllImport("libc", EntryPoint = "poll")]
    private static extern int Poll(ref PollEntry entry, nuint count, int milliseconds);

    private (bool HasFailed, byte[] Payload)? TakeReply()
    {
        if (_receivedBytes < HeaderBytes)
        {
            return null;
        }

        int end = HeaderBytes + BinaryPrimitives.ReadInt32LittleEndian(_received);
        if (end > _receivedBytes)
        {
            Array.Resize(ref _received, Math.Max(end, _received.Length));
            return null;
        }

        var reply = (_received[sizeof(int)] != 0, _received[HeaderBytes..end]);
        _received.AsSpan(end.._receivedBytes).CopyTo(_received);
        _receivedBytes -= end;
        return reply;
    }

    // An asynchronous read wakes two more threads, which takes longer than the rest of a step.
    private int ReadOnThisThread(Task exit, CancellationToken cancellationToken)
    {
        var entry = new PollEntry((int)_replies.SafePipeHandle.DangerousGetHandle(), Readable, 0);
        while (Poll(ref entry, 1, PollMilliseconds) <= 0)
        {
            cancellationToken.ThrowIfCancellationRequested();

            // A daemon that the environment forked may hold the pipe open for good.
            if (exit.IsCompleted)
            {
                return 0;
            }
        }

        return _replies.Read(_received.AsSpan(_receivedBytes));
    }

    [StructLayout(LayoutKind.Sequential)]
    private record struct PollEntry(int Descriptor, short Wanted, short Found);
}
