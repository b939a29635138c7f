using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry.Metrics;
using WflGym.Server;
using WflGym.Server.Hosting;

namespace WflGym.Cli.Serve;

/// <summary>Prometheus metrics at /metrics, behind the API's token and TLS.</summary>
internal static class MetricsPort
{
    public static Task<Listener> StartAsync(WflGymServer server, string endpoint, CancellationToken cancellationToken)
    {
        return server.StartSidePortAsync(endpoint, AddMetrics, Map, cancellationToken);

        void Map(WebApplication app)
        {
            app.Use(RequireToken);
            app.MapPrometheusScrapingEndpoint();
        }

        Task RequireToken(HttpContext context, RequestDelegate next) =>
            server.Guard.Accepts(context.Request) ? next(context) : Results.Unauthorized().ExecuteAsync(context);
    }

    private static void AddMetrics(IServiceCollection services) =>
        services
            .AddOpenTelemetry()
            .WithMetrics(metrics =>
                metrics.AddMeter(ServerTelemetry.MeterName, "System.Runtime").AddPrometheusExporter()
            );
}
