using System.Net;
using Google.Protobuf;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using WflGym.Server.Access;
using WflGym.Server.Sessions;

namespace WflGym.Robot.Server.Page;

/// <summary>
/// The live page. Its three files hold no data; /status and /stop need the API's token, which the page sends as a
/// header and never as a cookie. A browser lends its place on the network and its client certificate to any site, so
/// other sites are turned away besides.
/// </summary>
/// <param name="robot">What it shows and stops.</param>
/// <param name="guard">The API's check of the token.</param>
/// <param name="hostName">The name that the page was told to listen on.</param>
internal sealed class LivePage(RobotGrpcService robot, AccessGuard guard, string hostName)
{
    /// <summary>A browser sends such a header to another origin only with its consent, which is never given.</summary>
    public const string Header = "X-WflGym-Page";

    private const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    private const string WrongName =
        "Open this page by its address, or by the name given to --page. With a token or TLS, any name works.";

    private const string WrongCaller = "Only the live page itself may call this. Programs use RobotService.";

    private static readonly JsonFormatter Json = new(JsonFormatter.Settings.Default.WithFormatDefaultValues(true));

    public void Map(WebApplication app)
    {
        app.Use(Screen);
        app.MapGet("/", File("index.html", "text/html"));
        app.MapGet("/page.css", File("page.css", "text/css"));
        app.MapGet("/page.js", File("page.js", "text/javascript"));
        app.MapGet("/status", Guarded(_ => Task.FromResult<IMessage>(robot.Status())));
        app.MapPost("/stop", Guarded(StopAsync));
    }

    private static RequestDelegate File(string name, string type)
    {
        using var reader = new StreamReader(typeof(LivePage).Assembly.GetManifestResourceStream(name)!);
        return Results.Text(reader.ReadToEnd(), $"{type}; charset=utf-8").ExecuteAsync;
    }

    private static IResult Refusal(int status, string why) => Results.Text(why, statusCode: status);

    private static bool IsFromThisPage(HttpRequest request)
    {
        var origin = request.Headers.Origin;
        string ours = $"{request.Scheme}://{request.Host}";
        bool isOtherOrigin = origin.Count > 0 && !string.Equals(origin, ours, StringComparison.OrdinalIgnoreCase);
        return request.Headers.ContainsKey(Header) && !isOtherOrigin;
    }

    private Task Screen(HttpContext context, RequestDelegate next)
    {
        var headers = context.Response.Headers;
        headers.ContentSecurityPolicy = Policy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        if (!IsOurName(context.Request))
        {
            return Refusal(StatusCodes.Status403Forbidden, WrongName).ExecuteAsync(context);
        }

        return next(context);
    }

    // Another site can point a name of its own at this address, and so pass for this origin. A token or a certificate
    // defeats that; without them, only known names do.
    private bool IsOurName(HttpRequest request)
    {
        string name = request.Host.Host;
        string[] known = ["localhost", hostName, Environment.MachineName];
        return guard.RequiresToken
            || request.IsHttps
            || IPAddress.TryParse(name, out _)
            || known.Contains(name, StringComparer.OrdinalIgnoreCase);
    }

    private async Task<IMessage> StopAsync(HttpContext context) =>
        await robot.StopAsync($"the live page on {Caller.NameOf(context)}");

    private RequestDelegate Guarded(Func<HttpContext, Task<IMessage>> call) =>
        async context =>
        {
            var result = RefusalOf(context.Request)
                ?? Results.Text(Json.Format(await call(context)), "application/json");
            await result.ExecuteAsync(context);
        };

    private IResult? RefusalOf(HttpRequest request)
    {
        if (!IsFromThisPage(request))
        {
            return Refusal(StatusCodes.Status403Forbidden, WrongCaller);
        }

        const string wrongToken = "Expected this server's token.";
        return guard.Accepts(request) ? null : Refusal(StatusCodes.Status401Unauthorized, wrongToken);
    }
}
