using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.Hosting;

namespace WflGym.Server.Hosting;

/// <summary>A web host on one address. The API and every side port start here, so that they share the rules on TLS and loopback.</summary>
internal sealed class Listener : IAsyncDisposable
{
    private readonly WebApplication _app;
    private int _stopped;

    private Listener(WebApplication app, Address address) => (_app, Address) = (app, address);

    /// <summary>The address as bound, with its real port.</summary>
    public Address Address { get; }

    public IServiceProvider Services => _app.Services;

    public static async Task<Listener> StartAsync(
        ListenOptions options,
        bool hasToken,
        HttpProtocols protocols,
        Action<IServiceCollection> addServices,
        Action<WebApplication> map,
        CancellationToken cancellationToken
    )
    {
        var address = Address.Parse(options.Endpoint);
        var endPoint = await ResolveAsync(address, cancellationToken);
        RequireProtection(options, address, endPoint, hasToken);
        var tls = TlsOf(options);

        // The empty builder reads no settings file or variable, so nothing but these options can open a port.
        var builder = WebApplication.CreateEmptyBuilder(
            new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory }
        );
        Microsoft.AspNetCore.Server.Kestrel.Core.ListenOptions? bound = null;
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                Tune(kestrel);
                kestrel.Listen(endPoint, listen =>
                {
                    (bound, listen.Protocols) = (listen, protocols);
                    _ = tls is null ? listen : listen.UseHttps(tls);
                });
            });
        builder
            .Services.AddRouting()
            .AddSingleton<IHostLifetime, OwnerControlledLifetime>()
            .Configure<HostOptions>(host => host.ShutdownTimeout = TimeSpan.FromSeconds(5));
        options.ConfigureLogging?.Invoke(builder.Logging);
        addServices(builder.Services);

        var app = builder.Build();
        try
        {
            map(app);
            await app.StartAsync(cancellationToken);
            return new Listener(app, address with { Port = bound!.IPEndPoint?.Port ?? 0, WantsTls = tls is not null });
        }
        catch (Exception error)
        {
            await app.DisposeAsync();
            if (error is IOException or SocketException)
            {
                throw new WflGymException(
                    ErrorReason.Unavailable,
                    $"Could not listen on {address}: {error.GetBaseException().Message}. Choose another address, or port 0 for a free one.",
                    error
                );
            }

            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _stopped, 1) == 0)
        {
            await _app.StopAsync();
            await _app.DisposeAsync();
        }
    }

    private static void Tune(KestrelServerOptions kestrel)
    {
        kestrel.AddServerHeader = false;

        // Each open environment holds a stream, and gRPC's C core puts all of a process's streams on one connection.
        kestrel.Limits.Http2.MaxStreamsPerConnection = 10_000;
        kestrel.Limits.Http2.InitialConnectionWindowSize = 8 << 20;
        kestrel.Limits.Http2.InitialStreamWindowSize = 2 << 20;

        // Frees the connections of machines that vanished. Their sessions live on until they expire.
        kestrel.Limits.Http2.KeepAlivePingDelay = kestrel.Limits.Http2.KeepAlivePingTimeout = TimeSpan.FromMinutes(1);
    }

    private static async Task<EndPoint> ResolveAsync(Address address, CancellationToken cancellationToken)
    {
        if (address.IsUnix)
        {
            await RemoveStaleSocketAsync(address, cancellationToken);
        }

        try
        {
            return address.ToEndPoint() is DnsEndPoint name
                ? new IPEndPoint(
                    (await Dns.GetHostAddressesAsync(name.Host, cancellationToken)).MinBy(ip => ip.AddressFamily)!,
                    name.Port
                )
                : address.ToEndPoint();
        }
        catch (SocketException error)
        {
            throw WflGymException.Invalid(
                $"Expected a name or address of this machine, but '{address.Host}' gave: {error.Message}. Try {Address.Default}."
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

    private static void RequireProtection(ListenOptions options, Address address, EndPoint endPoint, bool hasToken)
    {
        if (
            options.CertificatePath is null
            && (address.WantsTls || options.KeyPath is not null || options.ClientAuthorityPath is not null)
        )
        {
            throw WflGymException.Invalid(
                $"Expected a server certificate for TLS, but got none. Give --tls-cert and --tls-key."
            );
        }

        if (
            endPoint is IPEndPoint ip
            && !IPAddress.IsLoopback(ip.Address)
            && !hasToken
            && options.ClientAuthorityPath is null
            && !options.AllowUnauthenticated
        )
        {
            throw WflGymException.Invalid(
                $"Expected a token or client certificates for {address}, which other machines can reach, but got neither. Set WFLGYM_TOKEN, give --tls-client-ca, or pass --allow-unauthenticated."
            );
        }
    }

    private static HttpsConnectionAdapterOptions? TlsOf(ListenOptions options)
    {
        if (options.CertificatePath is null)
        {
            return null;
        }

        var (certificate, chain) = Credentials.LoadIdentity(options.CertificatePath, options.KeyPath);
        var tls = new HttpsConnectionAdapterOptions { ServerCertificate = certificate, ServerCertificateChain = chain };
        if (options.ClientAuthorityPath is not null)
        {
            var trust = Credentials.TrustOnly(options.ClientAuthorityPath);
            tls.ClientCertificateMode = ClientCertificateMode.RequireCertificate;
            tls.OnAuthenticate = (_, ssl) => ssl.CertificateChainPolicy = trust.Clone();
        }

        return tls;
    }

    /// <summary>Leaves signals to the program that owns the server.</summary>
    private sealed class OwnerControlledLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
