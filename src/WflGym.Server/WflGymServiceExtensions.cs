using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using WflGym.Server.Access;
using WflGym.Server.Agents;
using WflGym.Server.Environments;

namespace WflGym.Server;

/// <summary>Serves environments and agents from your own ASP.NET Core app, which must listen with HTTP/2.</summary>
public static class WflGymServiceExtensions
{
    /// <summary>Adds the environment and agent services, with gRPC health and reflection.</summary>
    public static IServiceCollection AddWflGym(this IServiceCollection services, ServiceOptions options)
    {
        services
            .AddMetrics()
            .AddLogging()
            .AddSingleton(options)
            .AddSingleton<ServerTelemetry>()
            .AddSingleton<AccessGuard>()
            .AddSingleton<ErrorInterceptor>()
            .AddSingleton<HardwareLeases>()
            .AddHostedService<SessionLifetime>();
        services.AddGuardedService<EnvironmentGrpcService>(options).AddGuardedService<AgentGrpcService>(options);
        services.AddGrpcReflection();
        services
            .AddGrpcHealthChecks(health =>
            {
                health.Services.Map(V1.EnvironmentService.Descriptor.FullName, check => check.Name == "wflgym");
                health.Services.Map(V1.AgentService.Descriptor.FullName, check => check.Name == "wflgym");
            })
            .AddCheck("wflgym", () => HealthCheckResult.Healthy());
        return services;
    }

    /// <summary>
    /// Maps the services that <see cref="AddWflGym"/> added.
    /// Only the health check is open to a client without the token.
    /// </summary>
    public static IEndpointRouteBuilder MapWflGym(this IEndpointRouteBuilder endpoints)
    {
        endpoints.MapGuardedService<EnvironmentGrpcService>().MapGuardedService<AgentGrpcService>();
        endpoints.ServiceProvider.GetRequiredService<AccessGuard>().Protect(endpoints.MapGrpcReflectionService());
        endpoints.MapGrpcHealthChecksService();
        return endpoints;
    }

    /// <summary>
    /// Adds a singleton gRPC service whose <see cref="WflGymException"/>s become the contract's errors.
    /// </summary>
    internal static IServiceCollection AddGuardedService<TService>(
        this IServiceCollection services,
        ServiceOptions options
    )
        where TService : class
    {
        services
            .AddSingleton<TService>()
            .AddGrpc()
            .AddServiceOptions<TService>(service =>
            {
                service.MaxReceiveMessageSize = options.Limits.MaxMessageBytes;
                service.Interceptors.Add<ErrorInterceptor>();
            });
        return services;
    }

    internal static IEndpointRouteBuilder MapGuardedService<TService>(this IEndpointRouteBuilder endpoints)
        where TService : class
    {
        endpoints.ServiceProvider.GetRequiredService<AccessGuard>().Protect(endpoints.MapGrpcService<TService>());
        return endpoints;
    }

    /// <summary>
    /// Restores agents before the first call, and releases hardware and saves agents before connections close.
    /// </summary>
    private sealed class SessionLifetime(EnvironmentGrpcService environments, AgentGrpcService agents)
        : IHostedLifecycleService
    {
        public Task StartingAsync(CancellationToken cancellationToken) => agents.RestoreAsync();

        public Task StoppingAsync(CancellationToken cancellationToken) =>
            Task.WhenAll(environments.StopAsync(), agents.StopAsync());

        public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
