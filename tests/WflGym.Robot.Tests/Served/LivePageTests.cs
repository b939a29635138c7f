using System.Net;
using Grpc.Core;
using Microsoft.AspNetCore.Builder;
using PuppeteerSharp;
using WflGym.Robot.Control;
using WflGym.Robot.Server.Page;

namespace WflGym.Robot.Tests;

public sealed class LivePageTests(Browser browser) : IClassFixture<Browser>
{
    private const string AnyPort = "127.0.0.1:0";

    private const string CallFromAnotherSite = """
        async (url) => {
          const attempt = (path, options) => fetch(url + path, options).then((reply) => reply.type, () => "blocked");
          const frame = Object.assign(document.createElement("iframe"), { src: url });
          await new Promise((loaded) => { frame.onload = loaded; document.body.append(frame); });
          return [
            await attempt("stop", { method: "POST", mode: "no-cors" }),
            await attempt("stop", { method: "POST", headers: { "X-WflGym-Page": "1" } }),
            await attempt("status"),
          ];
        }
        """;

    private const string FindTextOutOfSight = """
        () => [...document.querySelectorAll("td, .notice, #state, #lease, #stop")]
          .filter((element) => element.textContent && !element.hidden)
          .filter((element) => {
            const box = element.getBoundingClientRect();
            return box.width === 0 || box.right > screen.width || element.scrollWidth > element.clientWidth + 1;
          })
          .map((element) => element.textContent)
        """;

    [Fact]
    public async Task With_its_token_the_page_shows_the_robot_and_stops_it()
    {
        await using var robot = new ServedRobot { Token = "correct-horse-battery-staple" };
        await using var page = await browser.OpenAsync(await StartAsync(robot));
        await ShowsAsync(page, "#state", "Token needed");
        await page.ClickAsync("#stop");
        await ShowsAsync(page, "#outcome", "did NOT reach");
        var refusal = await Assert.ThrowsAsync<RpcException>(() => robot.Operator.StopRobotAsync(new()).ResponseAsync);
        Assert.Equal(StatusCode.Unauthenticated, refusal.StatusCode);

        await page.TypeAsync("#token", robot.Token + "\n");
        await using var environment = await robot.StartEpisodeAsync();
        robot.Controller.Episodes.Abort("<b>markup</b>");
        var warmth = new InjectedFault(FaultKind.Overheat) { Servo = 21, Celsius = 60 };
        robot.Rig.Inject(warmth with { Seconds = double.PositiveInfinity });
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
    public async Task On_a_phone_every_value_is_in_sight()
    {
        await using var robot = new ServedRobot();
        await using var page = await browser.OpenAsync(await StartAsync(robot), phoneWidth: 390);
        await using var environment = await robot.StartEpisodeAsync();
        robot.Controller.Episodes.Abort(
            "The serial port /dev/serial/by-id/usb-FTDI_USB__Serial_Converter_FT0000 has gone."
        );
        await ShowsAsync(page, "#episodes", "has gone");
        await ShowsAsync(page, "#joints", "finger 3 end");
        Assert.Empty(await page.EvaluateFunctionAsync<string[]>(FindTextOutOfSight));
    }

    [Fact]
    public async Task The_dial_is_drawn_only_while_there_is_a_reading()
    {
        await using var robot = new ServedRobot();
        await using var page = await browser.OpenAsync(await StartAsync(robot));
        await ShowsAsync(page, "#valve-angle", " rad");
        Assert.True(await IsDialDrawnAsync(page));

        robot.Rig.Inject(new(FaultKind.Unplug) { Seconds = double.PositiveInfinity });
        await ShowsAsync(page, "#valve-angle", "No reading");
        Assert.False(await IsDialDrawnAsync(page));
    }

    [Theory]
    [InlineData("DClawTurn-v0", "#half-turn")]
    [InlineData("DClawTurnRandom-v0", "#aim")]
    [InlineData("DClawPoseFixed-v0", null)]
    public async Task The_dial_shows_the_goal_of_the_task_in_hand(string id, string? mark)
    {
        var rig = mark is null ? ClawRig.NoValve : ClawRig.Valve;
        await using var robot = new ServedRobot { Settings = VirtualRobot.ShippedFor(rig) };
        await using var page = await browser.OpenAsync(await StartAsync(robot));
        await using var environment = await robot.Client.OpenAsync(id).Bounded();
        await environment.ResetAsync().Bounded();
        await environment.StepAsync(ServedRobot.Action(0)).Bounded();
        await ShowsAsync(page, "#episodes td:nth-child(3)", "1");
        await ShowsAsync(page, "#task", id);

        const string isDrawn = "(selector) => document.querySelector(selector).getBoundingClientRect().width > 0";
        foreach (string selector in (string[])["#half-turn", "#aim"])
        {
            Assert.Equal(selector == mark, await page.EvaluateFunctionAsync<bool>(isDrawn, selector));
        }
    }

    [Fact]
    public async Task Without_a_token_another_site_can_neither_read_it_nor_stop_it_nor_frame_it()
    {
        await using var robot = new ServedRobot();
        string url = await StartAsync(robot);
        await using var otherSite = await robot.Server.Api.StartSidePortAsync(
            AnyPort,
            _ => { },
            app => app.MapGet("/", () => "another site"),
            CancellationToken.None
        );
        await using var page = await browser.OpenAsync($"http://{otherSite.Address}/");
        string[] outcomes = await page.EvaluateFunctionAsync<string[]>(CallFromAnotherSite, url).Bounded();
        Assert.Equal(["opaque", "blocked", "blocked"], outcomes);
        Assert.DoesNotContain(page.Frames, frame => frame.Url == url);

        Assert.Equal(HttpStatusCode.Forbidden, await PostStopAsync(url, "Host", "rebound.invalid"));
        Assert.Equal(HttpStatusCode.Forbidden, await PostStopAsync(url, "Origin", $"http://{otherSite.Address}"));
        Assert.NotEqual(RobotState.Stopped, robot.Controller.Status.State);
        Assert.Equal(HttpStatusCode.OK, await PostStopAsync(url, "Origin", url.TrimEnd('/')));
        Assert.Equal(RobotState.Stopped, robot.Controller.Status.State);
        await Refusal.Of(ErrorReason.InvalidArgument, () =>
            new ValueTask<string>(robot.Server.StartPageAsync("0.0.0.0:0", CancellationToken.None))
        );
    }

    /// <summary>Returns the page's URL.</summary>
    private static async Task<string> StartAsync(ServedRobot robot)
    {
        await robot.InitializeAsync();
        return await robot.Server.StartPageAsync(AnyPort, CancellationToken.None);
    }

    private static async Task<HttpStatusCode> PostStopAsync(string url, string header, string value)
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var request = new HttpRequestMessage(HttpMethod.Post, url + "stop");
        request.Headers.Add(LivePage.Header, "1");
        request.Headers.Add(header, value);
        using var response = await http.SendAsync(request).Bounded();
        return response.StatusCode;
    }

    private static Task<bool> IsDialDrawnAsync(IPage page) =>
        page.EvaluateExpressionAsync<bool>("document.querySelector('svg').checkVisibility()");

    private static Task ShowsAsync(IPage page, string selector, string text)
    {
        const string shows = "(selector, text) => !!document.querySelector(selector)?.textContent.includes(text)";
        return Poll.Until(() => page.EvaluateFunctionAsync<bool>(shows, selector, text));
    }
}
