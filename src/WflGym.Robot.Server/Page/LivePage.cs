using System.Net;
using Google.Protobuf;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using WflGym.Server.Access;
using WflGym.Server.Sessions;

namespace WflGym.Robot.Server.Page;

/// <summary>
/// The live page. Its three files hold no data; /status and /stop need the API's token, which the page sends as a header and never as a
/// cookie. A browser lends its place on the network and its client certificate to any site, so other sites are turned away besides.
/// </summary>
/// <param name="robot">What it shows and stops.</param>
/// <param name="guard">The API's check of the token.</param>
/// <param name="hostName">The name that the page was told to listen on.</param>
internal sealed class LivePage(RobotGrpcService robot, AccessGuard guard, string hostName)
{
    /// <summary>A browser sends a header like this to another origin only with that origin's consent, which is never given.</summary>
    public const string Header = "X-WflGym-Page";

    private const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    private static readonly JsonFormatter Json = new(JsonFormatter.Settings.Default.WithFormatDefaultValues(true));

    public void Map(WebApplication app)
    {
        app.Use(
            (context, next) =>
            {
                var headers = context.Response.Headers;
                (headers.ContentSecurityPolicy, headers.XContentTypeOptions, headers.CacheControl) = (
                    Policy,
                    "nosniff",
                    "no-store"
                );
                return IsOurName(context.Request)
                    ? next(context)
                    : Refuse(
                        context,
                        StatusCodes.Status403Forbidden,
                        "Open this page by its address, or by the name given to --page. With a token or TLS, any name works."
                    );
            }
        );
        app.MapGet("/", File("index.html", "text/html"));
        app.MapGet("/page.css", File("page.css", "text/css"));
        app.MapGet("/page.js", File("page.js", "text/javascript"));
        app.MapGet("/status", Guarded(_ => Task.FromResult<IMessage>(robot.Status())));
        app.MapPost(
            "/stop",
            Guarded(async context => await robot.StopAsync($"the live page on {Caller.NameOf(context)}"))
        );
    }

    private static RequestDelegate File(string name, string type)
    {
        using var reader = new StreamReader(typeof(LivePage).Assembly.GetManifestResourceStream(name)!);
        return Results.Text(reader.ReadToEnd(), $"{type}; charset=utf-8").ExecuteAsync;
    }

    private static Task Refuse(HttpContext context, int status, string why) =>
        Results.Text(why, statusCode: status).ExecuteAsync(context);

    private static bool IsFromThisPage(HttpRequest request) =>
        request.Headers.ContainsKey(Header)
        && (
            request.Headers.Origin.Count == 0
            || string.Equals(
                request.Headers.Origin,
                $"{request.Scheme}://{request.Host}",
                StringComparison.OrdinalIgnoreCase
            )
        );

    // Another site can point a name of its own at this address, and so pass for this origin. A token or a certificate defeats that; without them, only known names do.
    private bool IsOurName(HttpRequest request) =>
        guard.RequiresToken
        || request.IsHttps
        || IPAddress.TryParse(request.Host.Host, out _)
        || new[] { "localhost", hostName, Environment.MachineName }.Contains(
            request.Host.Host,
            StringComparer.OrdinalIgnoreCase
        );

    private RequestDelegate Guarded(Func<HttpContext, Task<IMessage>> call) =>
        async context =>
            await (
                !IsFromThisPage(context.Request)
                    ? Refuse(
                        context,
                        StatusCodes.Status403Forbidden,
                        "Only the live page itself may call this. Programs use RobotService."
                    )
                : !guard.Accepts(context.Request)
                    ? Refuse(context, StatusCodes.Status401Unauthorized, "Expected this server's token.")
                : Results.Text(Json.Format(await call(context)), "application/json").ExecuteAsync(context)
            );
}
