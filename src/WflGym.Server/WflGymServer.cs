using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using WflGym.Server.Access;
using WflGym.Server.Environments;
using WflGym.Server.Hosting;

namespace WflGym.Server;

/// <summary>
/// A server of its own for environments and agents. Disposing of it releases hardware and saves agents.
/// </summary>
public sealed class WflGymServer : IAsyncDisposable
{
    private readonly Listener _api;
    private readonly ListenOptions _listen;

    private WflGymServer(Listener api, ListenOptions listen)
    {
        _api = api;
        _listen = listen;
    }

    /// <summary>What a client connects to: <c>HOST:PORT</c> with the real port, or <c>unix:/PATH</c>.</summary>
    public string Endpoint => _api.Address.ToString();

    internal IServiceProvider Services => _api.Services;

    internal AccessGuard Guard => Services.GetRequiredService<AccessGuard>();

    internal HardwareLeases Leases => Services.GetRequiredService<HardwareLeases>();

    /// <summary>
    /// Starts listening.
    /// Beyond loopback it needs a token, client certificates or <see cref="ListenOptions.AllowUnauthenticated"/>.
    /// </summary>
    public static Task<WflGymServer> StartAsync(
        ServiceOptions services,
        ListenOptions? listen = null,
        CancellationToken cancellationToken = default
    ) => StartAsync(services, listen ?? new(), null, null, cancellationToken);

    /// <inheritdoc/>
    public ValueTask DisposeAsync() => _api.DisposeAsync();

    /// <summary>The same with more gRPC services: see AddGuardedService and MapGuardedService.</summary>
    internal static async Task<WflGymServer> StartAsync(
        ServiceOptions services,
        ListenOptions listen,
        Action<IServiceCollection>? addMore,
        Action<IEndpointRouteBuilder>? mapMore,
        CancellationToken cancellationToken
    )
    {
        void Add(IServiceCollection collection)
        {
            collection.AddWflGym(services);
            addMore?.Invoke(collection);
        }

        void Map(WebApplication app)
        {
            app.MapWflGym();
            mapMore?.Invoke(app);
        }

        bool hasToken = services.Token is not null;
        var api = await Listener.StartAsync(listen, hasToken, HttpProtocols.Http2, Add, Map, cancellationToken);
        return new WflGymServer(api, listen);
    }

    /// <summary>
    /// Starts a plain web port under the API's rules on TLS and loopback.
    /// Its routes must ask <see cref="Guard"/> about the token.
    /// </summary>
    internal Task<Listener> StartSidePortAsync(
        string endpoint,
        Action<IServiceCollection> addServices,
        Action<WebApplication> map,
        CancellationToken cancellationToken
    )
    {
        var listen = _listen with { Endpoint = endpoint };
        bool hasToken = Guard.RequiresToken;
        return Listener.StartAsync(listen, hasToken, HttpProtocols.Http1, addServices, map, cancellationToken);
    }
}
