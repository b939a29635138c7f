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

    /// <summary>
    /// Makes a server's first call with a patient client. Compiling its code on a starved host can take longer than
    /// the tool waits for a server that has never answered.
    /// </summary>
    public static async Task WarmUpAsync(string endpoint, string? token = null)
    {
        using var client = new WflGymClient(endpoint, TestServer.PlainClient with { Token = token });
        await client.ListEnvironmentsAsync().Bounded();
    }

    public void Dispose() => Process.Dispose();
}
