using System.Net.Sockets;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Hosting;
using KestrelPort = Microsoft.AspNetCore.Server.Kestrel.Core.ListenOptions;

namespace WflGym.Server.Hosting;

/// <summary>
/// A web host on one address. The API and every side port start here, so that they share the rules on TLS and loopback.
/// </summary>
internal sealed class Listener : IAsyncDisposable
{
    private readonly WebApplication _app;
    private int _stopped;

    private Listener(WebApplication app, Address address)
    {
        _app = app;
        Address = address;
    }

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
        var endPoint = await LocalEndPoint.PrepareAsync(address, cancellationToken);
        Protection.Require(options, address, endPoint, hasToken);
        var tls = Protection.TlsOf(options);

        // The empty builder reads no settings file or variable, so nothing but these options can open a port.
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        KestrelPort? bound = null;
        builder.WebHost.UseKestrelCore();
        builder.WebHost.ConfigureKestrel(Tune);
        builder.WebHost.ConfigureKestrel(kestrel => kestrel.Listen(endPoint, Bind));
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
                throw CannotListen(address, error);
            }

            throw;
        }

        void Bind(KestrelPort port)
        {
            bound = port;
            port.Protocols = protocols;
            if (tls is not null)
            {
                port.UseHttps(tls);
            }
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

    private static WflGymException CannotListen(Address address, Exception error)
    {
        string cause = error.GetBaseException().Message;
        string message = $"Could not listen on {address}: {cause}. Choose another address, or port 0 for a free one.";
        return new WflGymException(ErrorReason.Unavailable, message, error);
    }

    private static void Tune(KestrelServerOptions kestrel)
    {
        kestrel.AddServerHeader = false;

        // Each open environment holds a stream, and gRPC's C core puts all of a process's streams on one connection.
        kestrel.Limits.Http2.MaxStreamsPerConnection = 10_000;
        kestrel.Limits.Http2.InitialConnectionWindowSize = 8 << 20;
        kestrel.Limits.Http2.InitialStreamWindowSize = 2 << 20;

        // Frees the connections of machines that vanished. Their sessions live on until they expire.
        kestrel.Limits.Http2.KeepAlivePingDelay = TimeSpan.FromMinutes(1);
        kestrel.Limits.Http2.KeepAlivePingTimeout = TimeSpan.FromMinutes(1);
    }

    /// <summary>Leaves signals to the program that owns the server.</summary>
    private sealed class OwnerControlledLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
