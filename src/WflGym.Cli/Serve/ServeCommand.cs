using System.CommandLine;
using WflGym.Agents;
using WflGym.Cli.Shared;
using WflGym.Protocol;
using WflGym.Server;

namespace WflGym.Cli.Serve;

internal sealed class ServeCommand : Command
{
    private readonly Option<string> _listen = new("--listen")
    {
        HelpName = "HOST:PORT",
        Description = "Where to listen; also unix:/PATH. Port 0 picks a free port.",
        DefaultValueFactory = _ => Address.Default,
    };

    private readonly Option<string> _state = new("--state")
    {
        HelpName = "DIR",
        Description = "Keep agents in this folder, and bring them back after a restart.",
    };
    private readonly Option<string> _metrics = new("--metrics")
    {
        HelpName = "HOST:PORT",
        Description = "Serve Prometheus metrics here, at /metrics.",
    };
    private readonly Option<string> _certificate = new("--tls-cert")
    {
        HelpName = "PEM",
        Description = "The server's certificate. It turns TLS on.",
    };
    private readonly Option<string> _key = new("--tls-key")
    {
        HelpName = "PEM",
        Description = "That certificate's key.",
    };
    private readonly Option<string> _clientAuthority = new("--tls-client-ca")
    {
        HelpName = "PEM",
        Description = "Require client certificates that this authority signed.",
    };
    private readonly Option<bool> _open = new("--allow-unauthenticated")
    {
        Description = "Listen beyond loopback with neither WFLGYM_TOKEN nor client certificates.",
    };
    private readonly Option<string> _logFormat = new("--log-format")
    {
        Description = "The format of the log, on standard error.",
        DefaultValueFactory = _ => "text",
    };
    private readonly Option<bool> _verbose = new("--verbose") { Description = "Log refused calls too." };

    private readonly Option<long> _expiry = LimitOptions.Limit(
        "--session-expiry",
        (long)new ServiceOptions().SessionExpiry.TotalSeconds,
        "The seconds for which a silent client keeps a simulator or an agent."
    );

    private readonly RobotServing _robot = new();
    private readonly LimitOptions _limits = new();

    public ServeCommand()
        : base(
            "serve",
            "Serve environments and agents over gRPC. With WFLGYM_TOKEN set, every client needs that token."
        )
    {
        _logFormat.AcceptOnlyFromAmong("text", "json");
        Add(_listen);
        _robot.AddTo(this);
        Array.ForEach<Option>(
            [_state, _metrics, _certificate, _key, _clientAuthority, _open, _logFormat, _verbose, _expiry],
            Add
        );
        _limits.AddTo(this);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var services = new ServiceOptions
        {
            Environments = _robot.Simulators(parsed),
            Agents = new AgentCatalog(WflAgents.All(_limits.ForAgents(parsed))),
            Limits = _limits.ForServer(parsed),
            StateFolder = parsed.GetValue(_state),
            SessionExpiry = TimeSpan.FromSeconds(int.CreateSaturating(parsed.GetValue(_expiry))),
        };
        var listen = new ListenOptions
        {
            Endpoint = parsed.GetRequiredValue(_listen),
            CertificatePath = parsed.GetValue(_certificate),
            KeyPath = parsed.GetValue(_key),
            ClientAuthorityPath = parsed.GetValue(_clientAuthority),
            AllowUnauthenticated = parsed.GetValue(_open),
            ConfigureLogging = logging =>
                ServerLogging.Configure(logging, parsed.GetValue(_logFormat) == "json", parsed.GetValue(_verbose)),
        };
        await _robot.ServeAsync(
            parsed,
            services,
            listen,
            (server, page) => AnnounceAndWaitAsync(server, page, parsed.GetValue(_metrics), cancellationToken),
            cancellationToken
        );
        return ExitCodes.Success;
    }

    private static async Task AnnounceAndWaitAsync(
        WflGymServer server,
        string? page,
        string? metricsEndpoint,
        CancellationToken cancellationToken
    )
    {
        await using var metrics = metricsEndpoint is null
            ? null
            : await MetricsPort.StartAsync(server, metricsEndpoint, cancellationToken);
        Console.WriteLine($"listening on {server.Endpoint}");
        if (page is not null)
        {
            Console.WriteLine($"page on {page}");
        }

        if (metrics is not null)
        {
            Console.WriteLine($"metrics on {metrics.Address}");
        }

        await Task.Delay(Timeout.Infinite, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
