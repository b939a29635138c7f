using PuppeteerSharp;

namespace WflGym.Robot.Tests;

/// <summary>One headless Chromium for a class of tests.</summary>
public sealed class Browser : IAsyncLifetime
{
    private IBrowser _browser = null!;

    public async ValueTask InitializeAsync()
    {
        var options = new LaunchOptions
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
        };
        _browser = await Puppeteer.LaunchAsync(options);
    }

    public ValueTask DisposeAsync() => _browser.DisposeAsync();

    public async Task<IPage> OpenAsync(string url, int? phoneWidth = null)
    {
        var page = await _browser.NewPageAsync().Bounded();
        if (phoneWidth is { } width)
        {
            var phone = new ViewPortOptions
            {
                Width = width,
                Height = 844,
                IsMobile = true,
            };
            await page.SetViewportAsync(phone).Bounded();
        }

        await page.GoToAsync(url, new NavigationOptions { Timeout = 0 }).Bounded();
        return page;
    }
}
