namespace WflGym.Cli.Tests;

/// <summary>`wflgym serve` on a free loopback port.</summary>
internal sealed record Serving(CliProcess Process, string Endpoint) : IDisposable
{
    public static async Task<Serving> StartAsync(
        string[]? arguments = null,
        params (string Name, string Value)[] variables
    )
    {
        var process = new CliProcess(
            ["serve", "--listen", "127.0.0.1:0", .. arguments ?? []],
            variables.ToDictionary()
        );
        return new Serving(process, await process.WaitForLineAsync("listening on "));
    }

    public void Dispose() => Process.Dispose();
}
