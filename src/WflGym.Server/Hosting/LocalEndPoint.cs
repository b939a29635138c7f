using System.Net;
using System.Net.Sockets;

namespace WflGym.Server.Hosting;

/// <summary>Turns an address into something that this machine can listen on.</summary>
internal static class LocalEndPoint
{
    public static async Task<EndPoint> PrepareAsync(Address address, CancellationToken cancellationToken)
    {
        if (address.IsUnix)
        {
            await RemoveStaleSocketAsync(address, cancellationToken);
        }

        var endPoint = address.ToEndPoint();
        return endPoint is DnsEndPoint name ? await ResolveAsync(name, cancellationToken) : endPoint;
    }

    private static async Task<EndPoint> ResolveAsync(DnsEndPoint name, CancellationToken cancellationToken)
    {
        try
        {
            var addresses = await Dns.GetHostAddressesAsync(name.Host, cancellationToken);
            var preferringIPv4 = addresses.MinBy(ip => ip.AddressFamily)!;
            return new IPEndPoint(preferringIPv4, name.Port);
        }
        catch (SocketException error)
        {
            throw WflGymException.Invalid(
                $"Expected a name or address of this machine, but '{name.Host}' gave: {error.Message}.",
                $"Try {Address.Default}."
            );
        }
    }

    // A killed server leaves its socket's file behind. Unlike an ordinary file, a socket cannot be opened.
    private static async Task RemoveStaleSocketAsync(Address address, CancellationToken cancellationToken)
    {
        using var probe = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            await probe.ConnectAsync(address.ToEndPoint(), cancellationToken);
        }
        catch (SocketException error)
        {
            if (error.SocketErrorCode == SocketError.ConnectionRefused && IsSocket(address.Host))
            {
                File.Delete(address.Host);
            }
        }
    }

    private static bool IsSocket(string path)
    {
        try
        {
            File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite).Dispose();
            return false;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return error is IOException && new FileInfo(path) is { Exists: true, Length: 0 };
        }
    }
}
