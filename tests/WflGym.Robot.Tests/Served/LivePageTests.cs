using System.Net;
using Grpc.Core;
using Microsoft.AspNetCore.Builder;
using PuppeteerSharp;
using WflGym.Robot.Control;
using WflGym.Robot.Server.Page;

namespace WflGym.Robot.Tests;

public sealed class LivePageTests
{
    [Fact]
    public async Task With_its_token_the_page_shows_the_robot_and_stops_it()
    {
        await using var robot = new ServedRobot { Token = "correct-horse-battery-staple" };
        await robot.InitializeAsync();
        string url = await robot.Server.StartPageAsync("127.0.0.1:0", CancellationToken.None);
        await using var browser = await LaunchAsync();
        var page = await OpenAsync(browser, url);
        await ShowsAsync(page, "#state", "Token needed");
        await page.ClickAsync("#stop");
        await ShowsAsync(page, "#outcome", "did NOT reach");
        Assert.Equal(
            StatusCode.Unauthenticated,
            (
                await Assert.ThrowsAsync<RpcException>(() => robot.Operator.StopRobotAsync(new()).ResponseAsync)
            ).StatusCode
        );

        await page.TypeAsync("#token", robot.Token + "\n");
        await using var environment = await robot.StartEpisodeAsync();
        robot.Controller.Episodes.Abort("<b>markup</b>");
        robot.Rig.Inject(
            new(FaultKind.Overheat)
            {
                Servo = 21,
                Celsius = 60,
                Seconds = double.PositiveInfinity,
            }
        );
        await ShowsAsync(page, "#state", "Running");
        await ShowsAsync(page, "#lease", "127.0.0.1");
        await ShowsAsync(page, "#joints tr:nth-child(5) .hot", "60");
        await ShowsAsync(page, "#valve-angle", " rad");
        await ShowsAsync(page, "#episodes", "Aborted: <b>markup</b>");

        await page.ClickAsync("#stop");
        await ShowsAsync(page, "#state", "Stopped");
        await robot.Rig.UntilLimpAsync();
        await Refusal.Of(ErrorReason.EmergencyStop, () => environment.StepAsync(ServedRobot.Action(0)));
        await environment.DisposeAsync().Bounded();
        await robot.Server.DisposeAsync().Bounded();
        await ShowsAsync(page, "#state", "No connection");
    }

    [Fact]
    public async Task Without_a_token_another_site_can_neither_read_it_nor_stop_it_nor_frame_it()
    {
        await using var robot = new ServedRobot();
        await robot.InitializeAsync();
        string url = await robot.Server.StartPageAsync("127.0.0.1:0", CancellationToken.None);
        await using var otherSite = await robot.Server.Api.StartSidePortAsync(
            "127.0.0.1:0",
            _ => { },
            app => app.MapGet("/", () => "another site"),
            CancellationToken.None
        );
        await using var browser = await LaunchAsync();
        var page = await OpenAsync(browser, $"http://{otherSite.Address}/");
        string[] outcomes = await page.EvaluateFunctionAsync<string[]>(
                """
                async (url) => {
                  const attempt = (path, options) => fetch(url + path, options).then((response) => response.type, () => "blocked");
                  const frame = Object.assign(document.createElement("iframe"), { src: url });
                  await new Promise((loaded) => { frame.onload = loaded; document.body.append(frame); });
                  return [
                    await attempt("stop", { method: "POST", mode: "no-cors" }),
                    await attempt("stop", { method: "POST", headers: { "X-WflGym-Page": "1" } }),
                    await attempt("status"),
                  ];
                }
                """,
                url
            )
            .Bounded();
        Assert.Equal(["opaque", "blocked", "blocked"], outcomes);
        Assert.DoesNotContain(page.Frames, frame => frame.Url == url);

        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false })
        {
            DefaultRequestHeaders = { { LivePage.Header, "1" } },
        };
        async Task<HttpStatusCode> StopAsync(string header, string value) =>
            (
                await http.SendAsync(new(HttpMethod.Post, url + "stop") { Headers = { { header, value } } }).Bounded()
            ).StatusCode;
        Assert.Equal(HttpStatusCode.Forbidden, await StopAsync("Host", "rebound.invalid"));
        Assert.Equal(HttpStatusCode.Forbidden, await StopAsync("Origin", $"http://{otherSite.Address}"));
        Assert.NotEqual(RobotState.Stopped, robot.Controller.Status.State);
        Assert.Equal(HttpStatusCode.OK, await StopAsync("Origin", url.TrimEnd('/')));
        Assert.Equal(RobotState.Stopped, robot.Controller.Status.State);
        await Refusal.Of(ErrorReason.InvalidArgument, () =>
            new ValueTask<string>(robot.Server.StartPageAsync("0.0.0.0:0", CancellationToken.None))
        );
    }

    private static Task<IBrowser> LaunchAsync() =>
        Puppeteer.LaunchAsync(
            new LaunchOptions
            {
                ExecutablePath = Environment.GetEnvironmentVariable("CHROMIUM") ?? "/usr/bin/chromium",
                Timeout = (int)BoundedWait.Limit.TotalMilliseconds,

                // The sandbox will not start as root, and the browser must reach nothing but the test's own servers.
                Args =
                [
                    "--no-sandbox",
                    "--disable-gpu",
                    "--no-proxy-server",
                    "--host-resolver-rules=\"MAP * ~NOTFOUND, EXCLUDE 127.0.0.1\"",
                ],
            }
        );

    private static async Task<IPage> OpenAsync(IBrowser browser, string url)
    {
        var page = await browser.NewPageAsync().Bounded();
        await page.GoToAsync(url, new NavigationOptions { Timeout = 0 }).Bounded();
        return page;
    }

    private static Task ShowsAsync(IPage page, string selector, string text) =>
        Poll.Until(() =>
            page.EvaluateFunctionAsync<bool>(
                "(selector, text) => document.querySelector(selector)?.textContent.includes(text) ?? false",
                selector,
                text
            )
        );
}
