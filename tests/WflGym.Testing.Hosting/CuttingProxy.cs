using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace WflGym.Testing;

/// <summary>A loopback TCP proxy that can hold back the server's replies and cut its connections.</summary>
public sealed class CuttingProxy : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentDictionary<TcpClient, bool> _sockets = new();
    private volatile bool _dropsReplies;

    public CuttingProxy(string target)
    {
        Target = target;
        _listener.Start();
        _ = AcceptAsync();
    }

    public string Target { get; set; }

    public string Endpoint => _listener.LocalEndpoint.ToString()!;

    /// <summary>From now until the next cut, requests arrive but nothing comes back.</summary>
    public void DropReplies() => _dropsReplies = true;

    public void Cut()
    {
        foreach (var socket in _sockets.Keys)
        {
            socket.Dispose();
        }

        _dropsReplies = false;
    }

    public void Dispose()
    {
        _listener.Dispose();
        Cut();
    }

    private static async Task QuietlyAsync(Func<Task> work)
    {
        try
        {
            await work();
        }
        catch (Exception error) when (error is SocketException or IOException or InvalidOperationException)
        {
            // Closed sockets are what this class is for.
        }
    }

    private Task AcceptAsync() =>
        QuietlyAsync(async () =>
        {
            while (true)
            {
                _ = ForwardAsync(await _listener.AcceptTcpClientAsync());
            }
        });

    private async Task ForwardAsync(TcpClient accepted)
    {
        using var client = accepted;
        using var server = new TcpClient { NoDelay = true };
        client.NoDelay = true;
        _sockets[client] = true;
        await QuietlyAsync(async () =>
        {
            await server.ConnectAsync(IPEndPoint.Parse(Target));
            await Task.WhenAny(PumpAsync(client, server, isReply: false), PumpAsync(server, client, isReply: true));
        });
        _sockets.TryRemove(client, out _);
    }

    private Task PumpAsync(TcpClient from, TcpClient to, bool isReply) =>
        QuietlyAsync(async () =>
        {
            var source = from.GetStream();
            var sink = to.GetStream();
            var buffer = new byte[16384];
            while (await source.ReadAsync(buffer) is > 0 and int read)
            {
                if (!(isReply && _dropsReplies))
                {
                    await sink.WriteAsync(buffer.AsMemory(0, read));
                }
            }
        });
}
