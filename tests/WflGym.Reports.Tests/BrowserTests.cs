using System.Collections.Concurrent;
using PuppeteerSharp;
using WflGym.Robot.Tests;
using WflGym.Sweeps;
using Browser = WflGym.Robot.Tests.Browser;

namespace WflGym.Reports.Tests;

/// <summary>The pages, opened from their files in Chromium.</summary>
public sealed class BrowserTests(Browser browser) : IClassFixture<Browser>, IDisposable
{
    private const int Phone = 390;
    private const string Markup = "</script><img src=x onerror=alert(1)> {a|b}";

    private const string AreAllDrawn = """
        [...document.querySelectorAll("figure.chart")].every((figure) => {
          const canvas = figure.querySelector("canvas");
          return !!canvas?.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean);
        })
        """;

    private const string DoTablesFit = """
        [...document.querySelectorAll(".table")].every((table) => table.scrollWidth <= table.clientWidth)
        """;

    private const string HoverAtEpisode = """
        (episode) => {
          const plot = document.querySelector(".legend + .plot");
          plot.scrollIntoView();
          const box = plot.getBoundingClientRect();
          const x = echarts.getInstanceByDom(plot).convertToPixel({ xAxisIndex: 0 }, episode);
          return [box.x + x, box.y + box.height / 3];
        }
        """;

    private readonly Rig _rig = new();
    private readonly ConcurrentQueue<string> _faults = [];

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task A_runs_page_shows_its_values_on_hover_its_learner_and_its_video()
    {
        await _rig.TrainAsync("run", Rig.Settings("best.window=2"));
        var folder = _rig.Folder("run");
        var report = RunReport.Read(folder);
        var video = await new VideoMaker(_rig.Sources, _rig.Clock).MakeVideoAsync(
            folder,
            report.Run,
            VideoMaker.Quick,
            default
        );
        (report with { Video = video }).ToPage().Save(folder.ReportPath);

        await using var page = await OpenAsync(folder.ReportPath);
        await HoverAsync(page, episode: 5);

        var fifth = report.Run.Episodes[4];
        Assert.StartsWith("After 8 episodes", await TextAsync(page, "main > :first-child"), StringComparison.Ordinal);
        Assert.Equal("Episode 5, in process", await TextAsync(page, ".tip strong"));
        double shown = await page.EvaluateExpressionAsync<double>("+document.querySelector('.tip b').textContent");
        Assert.InRange(shown / (fifth.RewardPlus + fifth.RewardMinus), 0.999, 1.001);
        Assert.Contains("value_plusvalue_minus", await TextAsync(page, "main"), StringComparison.Ordinal);
        Assert.Equal(240, await page.EvaluateExpressionAsync<int>("document.querySelector('.video img').naturalWidth"));
        await AssertSoundAsync(page);
    }

    [Fact]
    public async Task A_sweeps_page_leads_with_its_verdict_and_its_names_stay_text()
    {
        string conditions = $"[[condition]]\nname = '{Markup}'\n[[condition]]\nname = '{new string('w', 90)}'";
        await _rig.SweepAsync("sweep", $"{Rig.Small}name = '{Markup}'\nseeds = 2\n{conditions}");
        var folder = new SweepFolder(_rig.Files["sweep"]);
        SweepReport.Write(folder);

        await using var page = await OpenAsync(folder.ReportPath);
        await HoverAsync(page, episode: 3);

        string verdict = await TextAsync(page, "main > :first-child");
        Assert.StartsWith($"Nothing won: “{Markup}” and", verdict, StringComparison.Ordinal);
        Assert.Equal(Markup, await TextAsync(page, "h1"));
        Assert.Equal(Markup, await TextAsync(page, ".legend button"));
        Assert.Contains(Markup, await TextAsync(page, ".tip"), StringComparison.Ordinal);
        Assert.Equal(0, await page.EvaluateExpressionAsync<int>("document.images.length"));

        await page.ClickAsync(".legend button");
        await HoverAsync(page, episode: 6);
        Assert.DoesNotContain(Markup, await TextAsync(page, ".tip"), StringComparison.Ordinal);
        await AssertSoundAsync(page);
    }

    [Fact]
    public async Task An_open_page_follows_train_until_it_is_stopped()
    {
        // The run is held while the browser opens its page, so that it stays short on a busy machine.
        const int SigStop = 19;
        const int SigContinue = 18;
        await File.WriteAllTextAsync(_rig.Files["small.toml"], Rig.Small);
        string[] arguments = ["train", "--config", "small.toml", "--episodes", "10000000", "--out", "run"];
        using var train = new CliProcess(arguments, null, _rig.Files.Path);
        await BoundedWait.Until(() => train.Error.Contains("report: run/report.html", StringComparison.Ordinal));
        await BoundedWait.Until(() => File.ReadLines(_rig.Folder("run").EpisodesPath).Skip(3).Any());
        train.Signal(SigStop);

        await using var page = await OpenAsync(_rig.Folder("run").ReportPath);
        await ShowsAsync(page, "#status", "Training, as of");
        train.Signal(SigContinue);
        train.Signal(CliProcess.SigInt);
        Assert.Equal(130, await train.WaitForExitAsync());

        await ShowsAsync(page, "header", "An unfinished run");
        await ShowsAsync(page, ".lead", $"After {_rig.Folder("run").ReadEpisodes().Count} episodes");
    }

    private static Task<string> TextAsync(IPage page, string selector) =>
        page.EvaluateFunctionAsync<string>("(name) => document.querySelector(name)?.textContent ?? ''", selector);

    private static Task ShowsAsync(IPage page, string selector, string text) =>
        Poll.Until(async () =>
        {
            try
            {
                return (await TextAsync(page, selector)).Contains(text, StringComparison.Ordinal);
            }
            catch (PuppeteerException)
            {
                // It is reloading.
                return false;
            }
        });

    private static async Task HoverAsync(IPage page, int episode)
    {
        await Poll.Until(() => page.EvaluateExpressionAsync<bool>(AreAllDrawn));
        decimal[] point = await page.EvaluateFunctionAsync<decimal[]>(HoverAtEpisode, episode);
        await page.Mouse.MoveAsync(point[0], point[1]);
        await ShowsAsync(page, ".tip", $"Episode {episode}");
    }

    private async Task<IPage> OpenAsync(string path)
    {
        string url = new Uri(path).AbsoluteUri;
        var page = await browser.OpenAsync("about:blank", Phone);
        page.PageError += (_, error) => _faults.Enqueue(error.Message);
        page.Console += (_, logged) =>
        {
            if (logged.Message.Type == ConsoleType.Error)
            {
                _faults.Enqueue(logged.Message.Text);
            }
        };
        page.Request += (_, asked) =>
        {
            if (asked.Request.Url != url && !asked.Request.Url.StartsWith("data:", StringComparison.Ordinal))
            {
                _faults.Enqueue(asked.Request.Url);
            }
        };
        await page.GoToAsync(url, new NavigationOptions { Timeout = 0 }).Bounded();
        return page;
    }

    /// <summary>It fits a phone, and has had no error and asked for no other file.</summary>
    private async Task AssertSoundAsync(IPage page)
    {
        Assert.Equal(Phone, await page.EvaluateExpressionAsync<int>("document.documentElement.scrollWidth"));
        Assert.True(await page.EvaluateExpressionAsync<bool>(DoTablesFit));
        Assert.Empty(_faults);
    }
}
