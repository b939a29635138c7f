using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using WflGym.Client;
using WflGym.Server;

namespace WflGym.Testing;

/// <summary>
/// A real server on a free loopback port, with a client. An error in its log fails the test, unless the test takes it.
/// </summary>
public sealed class TestServer : IAsyncDisposable
{
    private readonly ConcurrentQueue<(LogLevel Level, string Text)> _log;

    private TestServer(WflGymServer server, string? token, ConcurrentQueue<(LogLevel, string)> log)
    {
        Server = server;
        Client = new WflGymClient(server.Endpoint, PlainClient with { Token = token });
        _log = log;
    }

    /// <summary>
    /// Options that take nothing from the developer's variables, and are patient on a loaded machine.
    /// </summary>
    public static ClientOptions PlainClient { get; } =
        new()
        {
            Token = null,
            AuthorityPath = null,
            CertificatePath = null,
            KeyPath = null,
            ConnectTimeout = TimeSpan.FromSeconds(60),
        };

    public WflGymServer Server { get; }

    public WflGymClient Client { get; }

    public string Endpoint => Server.Endpoint;

    public IEnumerable<string> Log => _log.Select(entry => entry.Text);

    public bool ExpectsErrors { get; set; }

    public static Task<TestServer> StartAsync(EnvironmentCatalog? environments = null, AgentCatalog? agents = null) =>
        StartAsync(
            new ServiceOptions
            {
                Environments = environments ?? new(),
                Agents = agents ?? new(),
                Token = null,
            }
        );

    public static async Task<TestServer> StartAsync(ServiceOptions options, ListenOptions? listen = null)
    {
        var log = new ConcurrentQueue<(LogLevel, string)>();
        listen = (listen ?? new() { Endpoint = "127.0.0.1:0" }) with
        {
            ConfigureLogging = logging => logging.AddProvider(new Recorder(log)),
        };
        return new TestServer(await WflGymServer.StartAsync(options, listen).Bounded(), options.Token, log);
    }

    /// <summary>How many calls of a method, such as Step, the server has finished or seen abandoned.</summary>
    public int CountFinished(string method) =>
        Log.Where(line => line.StartsWith("Request finished", StringComparison.Ordinal))
            .Count(line => line.Contains($"/{method} ", StringComparison.Ordinal));

    public async ValueTask DisposeAsync()
    {
        Client.Dispose();
        await Server.DisposeAsync().Bounded();
        string[] errors = [.. _log.Where(entry => entry.Level >= LogLevel.Error).Select(entry => entry.Text)];
        Assert.True(ExpectsErrors || errors.Length == 0, string.Join('\n', errors));
    }

    private sealed class Recorder(ConcurrentQueue<(LogLevel, string)> log) : ILoggerProvider, ILogger
    {
        public ILogger CreateLogger(string categoryName) => this;

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        ) => log.Enqueue((logLevel, $"{formatter(state, exception)} {exception}"));

        public void Dispose() { }
    }
}
