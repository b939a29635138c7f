using System.Net.Security;
using System.Net.Sockets;
using Grpc.Net.Client;

namespace WflGym.Client;

internal static class Channels
{
    public static bool UsesTls(Address address, ClientOptions options) =>
        address.WantsTls || options.AuthorityPath is not null || options.CertificatePath is not null;

    public static GrpcChannel Open(Address address, ClientOptions options)
    {
        var handler = new SocketsHttpHandler
        {
            // A shell's proxy is meant for the web, and rarely reaches a robot.
            UseProxy = false,
            ConnectCallback = (_, cancellationToken) => ConnectAsync(address, cancellationToken),
            ConnectTimeout = options.AttemptTimeout,
            EnableMultipleHttp2Connections = true,

            // Without pings, retries would keep using a connection whose other end has vanished.
            KeepAlivePingPolicy = HttpKeepAlivePingPolicy.WithActiveRequests,
            KeepAlivePingDelay = TimeSpan.FromSeconds(5),
            KeepAlivePingTimeout = TimeSpan.FromSeconds(5),
        };
        if (options.AuthorityPath is not null)
        {
            handler.SslOptions.CertificateChainPolicy = Credentials.TrustOnly(options.AuthorityPath);
        }

        if (options.CertificatePath is not null)
        {
            var (certificate, chain) = Credentials.LoadIdentity(options.CertificatePath, options.KeyPath);
            handler.SslOptions.ClientCertificateContext = SslStreamCertificateContext.Create(
                certificate,
                chain,
                offline: true
            );
        }

        string scheme = UsesTls(address, options) ? "https" : "http";
        string authority = address.IsUnix ? "localhost" : address.ToString();
        var channel = new GrpcChannelOptions
        {
            HttpHandler = handler,
            DisposeHttpClient = true,
            MaxReceiveMessageSize = null,
        };
        return GrpcChannel.ForAddress($"{scheme}://{authority}", channel);
    }

    private static async ValueTask<Stream> ConnectAsync(Address address, CancellationToken cancellationToken)
    {
        var socket = address.IsUnix
            ? new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified)
            : new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(address.ToEndPoint(), cancellationToken).ConfigureAwait(false);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
